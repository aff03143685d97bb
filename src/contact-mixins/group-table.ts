import { Intset, type Handle } from '../core';

/** Contacts that joined and left the same groups, as one GroupsChanged carries them. */
export interface GroupMove {
  readonly contacts: Handle[];
  readonly added: readonly string[];
  readonly removed: readonly string[];
}

/** Who is in which group, indexed both ways so that a change costs only as much as it touches. */
export class GroupTable {
  private readonly members = new Map<string, Intset>();
  /** Contacts in no group are left out. */
  private readonly groups = new Map<Handle, ReadonlySet<string>>();

  get names(): string[] {
    return [...this.members.keys()];
  }

  has(group: string): boolean {
    return this.members.has(group);
  }

  membersOf(group: string): Handle[] {
    return this.members.get(group)?.toArray() ?? [];
  }

  groupsOf(contact: Handle): string[] {
    return [...(this.groups.get(contact) ?? [])];
  }

  /** Whether the contact is in just these groups, which are distinct. */
  matches(contact: Handle, groups: readonly string[]): boolean {
    const current = this.groups.get(contact);
    return groups.length === (current?.size ?? 0) && groups.every((group) => current?.has(group));
  }

  /** Returns whether the group is new. */
  create(group: string): boolean {
    if (this.has(group)) return false;
    this.members.set(group, new Intset());
    return true;
  }

  /** Returns whether there was such a group. Its members still list it until they are assigned anew. */
  delete(group: string): boolean {
    return this.members.delete(group);
  }

  /** Puts each contact in just these groups, which exist. */
  assign(memberships: Iterable<readonly [Handle, readonly string[]]>): GroupMove[] {
    const moves = new Moves();
    for (const [contact, groups] of memberships) {
      const [before, after] = [this.groups.get(contact), new Set(groups)];
      const added = groups.filter((group) => !before?.has(group));
      const removed = this.groupsOf(contact).filter((group) => !after.has(group));
      for (const group of added) this.members.get(group)?.add(contact);
      for (const group of removed) this.members.get(group)?.remove(contact);
      if (after.size > 0) this.groups.set(contact, after);
      else this.groups.delete(contact);
      if (added.length + removed.length > 0) moves.add(contact, added, removed);
    }
    return moves.all;
  }

  /** The moves that lead from nothing to the present state. */
  history(): GroupMove[] {
    const moves = new Moves();
    for (const [contact, groups] of this.groups) moves.add(contact, [...groups], []);
    return moves.all;
  }
}

class Moves {
  private readonly byEffect = new Map<string, GroupMove>();

  get all(): GroupMove[] {
    return [...this.byEffect.values()];
  }

  add(contact: Handle, added: string[], removed: string[]): void {
    const effect = JSON.stringify([added.sort(), removed.sort()]);
    const move = this.byEffect.get(effect);
    if (move) move.contacts.push(contact);
    else this.byEffect.set(effect, { contacts: [contact], added, removed });
  }
}
