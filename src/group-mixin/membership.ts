import { Intset, type Handle } from '../core';
import { ChannelGroupChangeReason, type LocalPendingInfo } from '../spec/generated/channel-interface-group';
import type { Standing } from '../spec/standing';
import type { GroupChange } from './group-change';

/** The contacts that a change really moves, by where they go. */
export type Moves = Readonly<Record<Standing | 'removed', readonly Handle[]>>;

const DESTINATIONS = ['members', 'localPending', 'remotePending', 'removed'] as const;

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
  plan(change: GroupChange, check: (contact: Handle) => void): Moves {
    const moves: Record<keyof Moves, Handle[]> = { members: [], localPending: [], remotePending: [], removed: [] };
    const named = new Map<Handle, keyof Moves>();
    for (const destination of DESTINATIONS) {
      moves[destination] = Array.from(change[destination] ?? []).filter((contact) => {
        const earlier = named.get(contact);
        if (earlier === destination) return false;
        if (earlier) throw new TypeError(`the handle ${contact} cannot be in both ${earlier} and ${destination}`);
        check(contact);
        named.set(contact, destination);
        return this.wouldChange(contact, destination, change);
      });
    }
    return moves;
  }

  move(contact: Handle, destination: keyof Moves, change: GroupChange): void {
    const from = this.standingOf(contact);
    if (from === 'localPending') this.localPending.delete(contact);
    else if (from) this[from].remove(contact);
    if (destination === 'localPending') this.localPending.set(contact, infoOf(contact, change));
    else if (destination !== 'removed') this[destination].add(contact);
  }

  private wouldChange(contact: Handle, destination: keyof Moves, change: GroupChange): boolean {
    if ((this.standingOf(contact) ?? 'removed') !== destination) return true;
    // A second invitation is news if it comes from someone else, or says something else.
    const info = this.localPending.get(contact);
    return info !== undefined && infoOf(contact, change).some((value, index) => value !== info[index]);
  }
}

export function eachMove(moves: Moves, action: (contact: Handle, destination: keyof Moves) => void): void {
  for (const destination of DESTINATIONS) moves[destination].forEach((contact) => action(contact, destination));
}

function infoOf(contact: Handle, { actor, reason, message }: GroupChange): LocalPendingInfo {
  return [contact, actor ?? 0, reason ?? ChannelGroupChangeReason.None, message ?? ''];
}
