import type { CausalDelivery } from './causal-delivery';
import type { ListPacket, ReliablePacket, Transmit, Vector } from './packet';
import type { Roster } from './roster';
import { advance } from './sequence';
import { Spacing } from './spacing';
import type { Timer, Timers } from './timers';

const ATTEMPT = [100, 400] as const;
const REPEAT = [50, 100] as const;
const QUIET = [4800, 5200] as const;
/** A stream of new ids must not put the agreement off for ever. */
const LONGEST = 20_000;

/**
 * The first phase of a merge: nodes exchange starting points until nothing new has been said for a while.
 *
 * Salut means to stay silent when another's ATTEMPT_JOIN says more than its own, but its test for that never holds. We
 * do what it does in effect, and answer every attempt that teaches us something.
 */
export class Gathering {
  private readonly attempt: Timer;
  private readonly repeat: Timer;
  private readonly quiet: Timer;
  private readonly spacing: Spacing;
  private repeated: ReliablePacket | undefined;
  private startedAt = 0;

  constructor(
    private readonly roster: Roster,
    delivery: CausalDelivery,
    private readonly timers: Timers,
    transmit: Transmit,
    finished: () => void,
    attempted: () => void,
  ) {
    this.spacing = new Spacing(timers, () => delivery.size);
    this.quiet = timers.createPatient(finished);
    this.attempt = timers.createPatient(() => {
      this.repeated = delivery.send({ type: 'attempt-join', ids: roster.having('wanted').map(({ id }) => id) });
      this.repeat.restart(REPEAT);
      this.spacing.answered();
      attempted();
    });
    // Nodes without our starting point cannot ask for repairs. Swift ones ask for a HELLO.
    this.repeat = timers.createPatient(() => {
      const needed = roster.having('wanted').length > 0 || roster.having('linked', 'member').some(({ owed }) => owed);
      if (!needed || !this.repeated) return;
      this.repeat.start(REPEAT);
      if (!roster.seemsSwift) transmit(this.repeated);
    });
  }

  get active(): boolean {
    return this.quiet.running;
  }

  /** Whether we have yet to say what we have learned. */
  get pending(): boolean {
    return this.attempt.running;
  }

  /** Asks those of these nodes that are new to us for their starting points. */
  notice(ids: Iterable<number>): void {
    let news = false;
    for (const id of ids) if (!this.roster.get(id) && this.roster.meet(id)) news = true;
    if (news) this.scheduleAttempt();
  }

  /** Takes the starting points from an ATTEMPT_JOIN that is meant for us or is from a node that we follow. */
  absorb({ sender, sequence, vector, ids }: ListPacket): void {
    const peer = this.roster.meet(sender);
    if (!peer) return;
    let news = this.roster.link(peer, advance(sequence));
    if (!peer.live) return;
    if (this.linkAll(vector)) news = true;
    peer.owed = ids.includes(this.roster.self.id);
    this.notice(ids);
    if (news || peer.owed) this.scheduleAttempt();
    else this.prolong();
  }

  /** Takes starting points that came in some other packet. */
  learn(starts: Vector): void {
    if (this.linkAll(starts)) this.scheduleAttempt();
  }

  /** Counts the gathering from now, since all that came before has been dealt with. */
  renew(): void {
    this.startedAt = this.timers.now();
  }

  stop(): void {
    for (const timer of [this.attempt, this.repeat, this.quiet]) timer.cancel();
    for (const peer of this.roster.having('linked', 'member')) peer.owed = false;
  }

  private linkAll(starts: Vector): boolean {
    let news = false;
    for (const [id, start] of starts) {
      const peer = this.roster.meet(id);
      if (peer && this.roster.link(peer, start)) news = true;
    }
    return news;
  }

  private scheduleAttempt(): void {
    this.prolong();
    if (!this.pending) this.attempt.start(this.roster.seemsSwift ? this.spacing.delay : ATTEMPT);
  }

  private prolong(): void {
    if (!this.active) this.startedAt = this.timers.now();
    if (this.timers.now() - this.startedAt < LONGEST) this.quiet.restart(QUIET);
  }
}
