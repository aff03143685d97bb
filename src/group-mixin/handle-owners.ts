import { guarded, isPromise, type Handle } from '../core';
import type { GroupOptions } from './group-options';

/**
 * The owners of a group's channel-specific handles. A handle is listed for exactly as long as something that clients
 * can see mentions it: one of the three sets, a pending request's actor, the self handle, or the signal being emitted.
 */
export class HandleOwners {
  readonly owners = new Map<Handle, Handle>();
  private readonly mentions = new Map<Handle, number>();
  private added = new Map<Handle, Handle>();
  private unmentioned = new Set<Handle>();

  constructor(private readonly options: Pick<GroupOptions, 'isChannelSpecific'>) {}

  /** Asks the author about contacts before anything changes, so that a throw cannot leave a change half made. */
  prepare(contacts: readonly Handle[]): void {
    if (!this.options.isChannelSpecific) return;
    for (const contact of contacts) if (!this.mentions.has(contact)) this.isSpecific(contact);
  }

  mention(contact: Handle): void {
    const count = this.mentions.get(contact);
    if (count === undefined && !this.isSpecific(contact)) return;
    this.mentions.set(contact, (count ?? 0) + 1);
    if (count === undefined) this.record(contact, 0);
  }

  release(contact: Handle): void {
    const count = this.mentions.get(contact);
    if (count === undefined) return;
    this.mentions.set(contact, count - 1);
    if (count === 1) this.unmentioned.add(contact);
  }

  /** The owner of a handle that is not listed is of no use to anyone, and is ignored. */
  setOwner(contact: Handle, owner: Handle): void {
    if (this.owners.has(contact) && this.owners.get(contact) !== owner) this.record(contact, owner);
  }

  /** The handles that are new or have a new owner since the last call. */
  takeAdded(): Map<Handle, Handle> {
    const { added } = this;
    this.added = new Map();
    return added;
  }

  /** Drops the handles that nothing mentions any more, and returns them. */
  takeRemoved(): Handle[] {
    const removed = [...this.unmentioned].filter((contact) => this.mentions.get(contact) === 0);
    this.unmentioned = new Set();
    for (const contact of removed) {
      this.mentions.delete(contact);
      this.owners.delete(contact);
    }
    return removed;
  }

  private isSpecific(contact: Handle): boolean {
    const answer: unknown = contact !== 0 && this.options.isChannelSpecific?.(contact);
    if (!isPromise(answer)) return Boolean(answer);
    guarded('isChannelSpecific', () => answer);
    throw new TypeError('isChannelSpecific must return a boolean, and cannot be async');
  }

  private record(contact: Handle, owner: Handle): void {
    this.owners.set(contact, owner);
    this.added.set(contact, owner);
  }
}
