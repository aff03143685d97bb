import type { CausalDelivery } from './causal-delivery';
import { idRoom } from './codec';
import type { Inbox } from './inbox';
import type { Peer } from './peer';
import type { Roster } from './roster';
import type { Timers } from './timers';

const NAME_DEADLINE = 10_000;
const CONFIRMATION_DEADLINE = 60_000;

/**
 * Salut sends a keep-alive after 180 s of silence, so it must be given its full 300 s. We send one every few seconds,
 * and a peer that is seen to do the same is given up much sooner.
 */
export const KEEP_ALIVE = 5000;
const PROMPT_DEADLINE = 45_000;
const PROGRESS_DEADLINE = 300_000;

/** A swift peer that has missed a keep-alive is asked, twice a second. It has less time if newcomers are waiting for it. */
const ASK_AFTER = 6000;
const ANSWER_DEADLINE = 30_000;
const ANSWER_DEADLINE_IN_MERGE = 10_000;
/** Everyone hears the answers. So whoever is given up by another has been silent for us too, or it is that other's fault. */
const BELIEVE_AFTER = 4000;

/** Declares nodes gone, and removes them once every other node has said how much of theirs it has processed. */
export class Failures {
  constructor(
    private readonly roster: Roster,
    private readonly delivery: CausalDelivery,
    private readonly inbox: Inbox,
    private readonly timers: Timers,
  ) {}

  /** Fails peers, and tells the group in a FAILURE. */
  declare(peers: readonly Peer[]): void {
    const untold = peers.filter(({ log, denounced }) => log && !denounced);
    for (const peer of untold) peer.denounced = true;
    // Sent first, so that its vector still shows how far we got with them.
    while (untold.length > 0) {
      const vector = this.delivery.dependencies();
      const batch = untold.splice(0, idRoom(vector.size));
      this.delivery.send({ type: 'failure', ids: batch.map(({ id }) => id) }, vector);
    }
    this.mark(peers);
  }

  /** Fails peers that the group has been told of. */
  mark(peers: readonly Peer[]): void {
    for (const peer of peers) {
      if (peer.standing === 'wanted') this.roster.drop(peer);
      if (!peer.live) continue;
      peer.standing = 'failing';
      peer.failedAt = this.timers.now();
      peer.log?.close();
    }
    this.inbox.flush();
  }

  remove(peers: readonly Peer[]): void {
    for (const peer of peers) {
      if (peer.standing === 'dropped') continue;
      this.roster.drop(peer);
      this.inbox.depart(peer);
    }
  }

  removeConfirmed(): void {
    // All together, since the last packets of one may depend on those of another.
    const failing = this.roster.having('failing');
    if (failing.every((peer) => this.laggards(peer).length === 0)) this.remove(failing);
  }

  /** The swift peers that have not been heard for a while. */
  quiet(): Peer[] {
    return this.unheardFor(ASK_AFTER);
  }

  /** The swift peers that another swift node would be believed to have lost. */
  doubtful(): Peer[] {
    return this.unheardFor(BELIEVE_AFTER);
  }

  /** The swift peers that have been asked for long enough. */
  mute(merging: boolean): Peer[] {
    return this.unheardFor(merging ? ANSWER_DEADLINE_IN_MERGE : ANSWER_DEADLINE);
  }

  /** Whether several peers have fallen silent and none is heard, so that it is likely we who are gone. */
  get cutOff(): boolean {
    const silent = this.doubtful().length;
    return silent > 1 && silent === this.roster.having('linked', 'member').length;
  }

  checkDeadlines(): void {
    const now = this.timers.now();
    const nameless = (peer: Peer): boolean => peer.name === undefined && now - peer.metAt > NAME_DEADLINE;
    const silent = (peer: Peer): boolean =>
      now - peer.progressedAt > (peer.prompt ? PROMPT_DEADLINE : PROGRESS_DEADLINE);
    const overdue = this.roster.having('failing').filter(({ failedAt }) => now - failedAt > CONFIRMATION_DEADLINE);
    const late = this.roster.having('linked', 'member').filter((peer) => nameless(peer) || silent(peer));
    this.declare([...new Set([...late, ...overdue.flatMap((peer) => this.laggards(peer))])]);
  }

  /** Notes a processed packet as a sign of life. */
  progressed(peer: Peer, keepAlive: boolean): void {
    peer.progressedAt = this.timers.now();
    if (!keepAlive) return;
    peer.prompt ||= peer.progressedAt - peer.keptAliveAt < 3 * KEEP_ALIVE;
    peer.keptAliveAt = peer.progressedAt;
  }

  /**
   * Nobody has a peer's next packet. A member in good standing may yet come back with it. For anyone else we stop
   * waiting, where Salut would wait on and in the end fail every node that depends on the packet.
   */
  stalled(peer: Peer): void {
    if (peer.standing === 'member' && !peer.log?.saidBye) return;
    if (peer.live) this.declare([peer]);
    peer.log?.abandon();
  }

  private unheardFor(time: number): Peer[] {
    const since = this.timers.now() - time;
    return this.roster.having('linked', 'member').filter(({ swift, heardAt }) => swift && heardAt < since);
  }

  private laggards({ id }: Peer): Peer[] {
    return this.roster.having('linked', 'member').filter(({ confirmed }) => !confirmed.has(id));
  }
}
