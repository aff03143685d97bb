import type { Peer } from './peer';
import type { Roster } from './roster';

/**
 * How swift nodes end a merge, with no quiet time and no JOIN. The vector of a reliable packet shows whom its sender
 * follows. Newcomers are members once they, the members and we are all seen to follow each other, since from then on
 * whatever one of us says reaches the rest, and so does word of a failure.
 *
 * Where that does not come about, gathering runs its course and ends in an agreement.
 */
export class Admission {
  constructor(
    private readonly roster: Roster,
    private readonly inside: () => boolean,
  ) {}

  /** Whether nobody is left to admit, and nobody will expect a JOIN. */
  get complete(): boolean {
    const { roster } = this;
    return roster.having('wanted', 'linked', 'failing').length === 0 && roster.having('member').every(isSwift);
  }

  /** The newcomers who can be admitted now. */
  ready(): Peer[] {
    const { roster } = this;
    // Only a JOIN tells a newcomer of a failure from before its time.
    if (!roster.seemsSwift || roster.having('failing').length > 0) return [];
    const batch = this.batch();
    const members = roster.having('member');
    const everyone = [...members, ...batch];
    const acquainted =
      everyone.every(isSwift) &&
      members.every((member) => this.follows(member, batch)) &&
      batch.every((newcomer) => this.follows(newcomer, everyone));
    return acquainted ? batch : [];
  }

  /** Those whose HELLO is missing, or may be out of date. */
  unintroduced(): Peer[] {
    const everyone = this.roster.having('wanted', 'linked', 'member');
    const hostless = !this.inside() && !everyone.some(({ inside }) => inside);
    // One answer is enough to learn that a room has been founded.
    return everyone.filter((peer, index) => !peer.swift || !peer.live || (hostless && index === 0));
  }

  /** Those not yet seen to follow everyone, although we have processed all that we have of theirs. */
  unacquainted(): Peer[] {
    if (!this.roster.seemsSwift) return [];
    const newcomers = this.roster.having('linked');
    const everyone = this.roster.having('linked', 'member');
    return everyone.filter(
      (peer) => !peer.log?.behind && !this.follows(peer, peer.standing === 'member' ? newcomers : everyone),
    );
  }

  /**
   * The newcomers whom we knew of when the first of them answered, which includes all of its room. Later ones wait
   * their turn, so a stream of arrivals holds nobody up. Two nodes that are both looking for the room are not yet it.
   */
  private batch(): Peer[] {
    const newcomers = this.roster.having('linked');
    const hosts = this.inside() ? newcomers : newcomers.filter(({ inside }) => inside);
    const answeredAt = Math.min(...hosts.map((host) => host.answeredAt));
    return answeredAt === Infinity ? [] : newcomers.filter(({ metAt }) => metAt <= answeredAt);
  }

  private follows(peer: Peer, others: readonly Peer[]): boolean {
    const { vector } = peer;
    return peer.answeredAt !== Infinity && others.every((each) => each === peer || vector.has(each.id));
  }
}

function isSwift({ swift }: Peer): boolean {
  return swift;
}
