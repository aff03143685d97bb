import { Intset, type Handle } from '../core';
import type { LocalPendingInfo } from '../spec/generated/channel-interface-group';
import type { Standing } from '../spec/standing';
import { DESTINATIONS, type CheckedChange, type CheckedDetails, type Destination } from './group-change';

/** The contacts that a change really moves, by where they go. */
export type Moves = Readonly<Record<Destination, readonly Handle[]>>;

/** A group's three sets, which are always disjoint. */
export class Membership {
  readonly members = new Intset();
  readonly remotePending = new Intset();
  readonly localPending = new Map<Handle, LocalPendingInfo>();

  standingOf(contact: Handle): Standing | undefined {
    if (this.members.has(contact)) return 'members';
    if (this.localPending.has(contact)) return 'localPending';
    return this.remotePending.has(contact) ? 'remotePending' : undefined;
  }

  /** What `change` would do. Throws if it puts a contact in two places. */
  plan(change: CheckedChange): Moves {
    const moves: Record<Destination, Handle[]> = { members: [], localPending: [], remotePending: [], removed: [] };
    const named = new Map<Handle, Destination>();
    for (const destination of DESTINATIONS) {
      moves[destination] = change[destination].filter((contact) => {
        const earlier = named.get(contact);
        if (earlier === destination) return false;
        if (earlier) throw new TypeError(`the handle ${contact} cannot be in both ${earlier} and ${destination}`);
        named.set(contact, destination);
        return this.wouldChange(contact, destination, change);
      });
    }
    return moves;
  }

  move(contact: Handle, destination: Destination, change: CheckedDetails): void {
    const from = this.standingOf(contact);
    if (from === 'localPending') this.localPending.delete(contact);
    else if (from) this[from].remove(contact);
    if (destination === 'localPending') this.localPending.set(contact, infoOf(contact, change));
    else if (destination !== 'removed') this[destination].add(contact);
  }

  private wouldChange(contact: Handle, destination: Destination, change: CheckedDetails): boolean {
    if ((this.standingOf(contact) ?? 'removed') !== destination) return true;
    // A second invitation is news if it comes from someone else, or says something else.
    const info = this.localPending.get(contact);
    return info !== undefined && infoOf(contact, change).some((value, index) => value !== info[index]);
  }
}

export function eachMove(moves: Moves, action: (contact: Handle, destination: Destination) => void): void {
  for (const destination of DESTINATIONS) moves[destination].forEach((contact) => action(contact, destination));
}

function infoOf(contact: Handle, { actor, reason, message }: CheckedDetails): LocalPendingInfo {
  return [contact, actor, reason, message];
}
