import type { CausalDelivery } from './causal-delivery';
import { idRoom } from './codec';
import type { Failures } from './failures';
import type { Inbox } from './inbox';
import type { ListPacket } from './packet';
import type { Peer } from './peer';
import type { Roster } from './roster';
import type { Timer, Timers } from './timers';

const DEADLINE = 30_000;

/**
 * The second phase of a merge: every node proposes a membership in a JOIN. Whoever is not known to all is left out, so
 * the lists of those left out grow until they are the same.
 */
export class Agreement {
  /** What our latest JOIN says. */
  private proposal: { readonly included: readonly Peer[]; readonly excluded: readonly Peer[] } | undefined;
  private readonly deadline: Timer;

  constructor(
    private readonly roster: Roster,
    private readonly delivery: CausalDelivery,
    private readonly failures: Failures,
    private readonly inbox: Inbox,
    timers: Timers,
  ) {
    this.deadline = timers.create(() => {
      failures.declare(roster.having('linked', 'member').filter((peer) => !this.agrees(peer)));
      failures.removeConfirmed();
      this.conclude();
    });
  }

  get active(): boolean {
    return this.proposal !== undefined;
  }

  /** Those who cannot be members: without a starting point, without a name, or with another's name. */
  unfit(): Peer[] {
    const live = this.roster.having('linked', 'member');
    // Someone who crashed and came back displaces their old self, which is the one that has gone quiet.
    const displaced = (peer: Peer): boolean =>
      live.some((other) => other.name === peer.name && (other.heardAt - peer.heardAt || other.id - peer.id) > 0);
    const misnamed = live.filter(
      (peer) => peer.name === undefined || peer.name === this.roster.self.name || displaced(peer),
    );
    return [...this.roster.having('wanted'), ...misnamed];
  }

  /**
   * Sends a JOIN that leaves these out, unless our last one does already. Salut compares with whom it has failed rather
   * than with what it has sent, so a FAILURE that crosses its JOIN leaves both sides waiting.
   */
  propose(leftOut: readonly Peer[]): void {
    if (this.proposal && leftOut.every((peer) => this.proposal?.excluded.includes(peer))) return;
    const excluded = [...new Set([...this.roster.having('failing', 'dropped'), ...leftOut])];
    // Failing them first takes them out of the vector.
    if (excluded.length > idRoom(this.delivery.dependencies().size)) this.failures.declare(leftOut);
    this.delivery.send({ type: 'join', ids: excluded.map(({ id }) => id) });
    this.delivery.announce();
    this.failures.mark(leftOut);
    this.proposal = { included: this.roster.having('linked', 'member'), excluded };
    this.deadline.restart(DEADLINE);
  }

  /** Those whom another's JOIN shows not to be known to all. */
  leftOutBy({ ids, vector }: ListPacket): Peer[] {
    const strangers = [...vector.keys()].filter((id) => !this.roster.get(id));
    return [...ids, ...strangers].flatMap((id) => this.roster.meet(id) ?? []);
  }

  /** Completes the join if everyone has agreed. */
  conclude(): void {
    if (!this.proposal?.included.every((peer) => peer.standing === 'dropped' || this.agrees(peer))) return;
    const { included, excluded } = this.proposal;
    this.proposal = undefined;
    this.deadline.cancel();
    this.failures.remove(excluded);
    const newcomers = included.filter(({ standing }) => standing === 'linked');
    for (const peer of included) peer.proposal = undefined;
    for (const peer of newcomers) peer.admit();
    if (newcomers.length > 0) {
      // Two keep-alives in a row show the newcomers at once that we are prompt.
      this.delivery.send({ type: 'no-data' });
      this.delivery.send({ type: 'no-data' });
    }
    this.inbox.admit(newcomers);
  }

  private agrees(peer: Peer): boolean {
    if (!this.proposal || !peer.proposal) return false;
    const { ids, vector } = peer.proposal;
    const { included, excluded } = this.proposal;
    return (
      ids.length === excluded.length &&
      excluded.every(({ id }) => ids.includes(id)) &&
      included.every((other) => other === peer || vector.has(other.id))
    );
  }
}
