import type { CallOptions } from '../../bus/pending-calls';
import type { MethodArgs, MethodName } from '../../spec/descriptor';
import { ConnectionInterfaceContactGroups as Groups } from '../../spec/generated/connection-interface-contact-groups';
import { ContactMetadataStorageType } from '../../spec/generated/connection-interface-contact-list';
import type { Connection } from '../connections/connection';
import { Emitter } from '../proxy/emitter';
import type { EventQueue } from '../proxy/event-queue';
import * as internal from '../proxy/internal';
import type { Contact } from './contact';
import { handleOf, handlesOf, type ContactSelection } from './contact-list-handles';

export interface ContactGroupsEvents {
  created: [group: string];
  removed: [group: string];
  /** The same change follows as `created`, `removed` and `changed`, for those who do not listen to this. */
  renamed: [from: string, to: string];
  changed: [contact: Contact, joined: readonly string[], left: readonly string[]];
}

/** The groups of the contact list. They come with it, and there are none on a protocol without groups. */
export class ContactGroups extends Emitter implements Iterable<string> {
  declare readonly eventTypes: ContactGroupsEvents;
  private readonly names = new Set<string>();
  private readonly memberships = new Map<Contact, readonly string[]>();
  private editable = false;
  private exclusive = false;

  /** @internal */
  constructor(
    private readonly connection: Connection,
    private readonly queue: EventQueue,
  ) {
    super();
  }

  get signal(): AbortSignal {
    return this.connection.signal;
  }

  get canChange(): boolean {
    return this.editable;
  }

  /** A contact is in one group at most. */
  get disjoint(): boolean {
    return this.exclusive;
  }

  [Symbol.iterator](): Iterator<string> {
    return this.names.values();
  }

  of(contact: Contact): readonly string[] {
    return this.memberships.get(contact) ?? [];
  }

  membersOf(group: string): Contact[] {
    return [...this.memberships.keys()].filter((contact) => this.of(contact).includes(group));
  }

  /** Makes the group if need be, so with no contacts it makes an empty one. */
  async add(group: string, who: ContactSelection = [], options?: CallOptions): Promise<void> {
    await this.edit('AddToGroup', [group, await handlesOf(this.connection, who, options)], options);
  }

  async removeFrom(group: string, who: ContactSelection, options?: CallOptions): Promise<void> {
    await this.edit('RemoveFromGroup', [group, await handlesOf(this.connection, who, options)], options);
  }

  /** Leaves exactly these contacts in the group. */
  async setMembers(group: string, who: ContactSelection, options?: CallOptions): Promise<void> {
    await this.edit('SetGroupMembers', [group, await handlesOf(this.connection, who, options)], options);
  }

  /** Leaves the contact in exactly these groups. */
  async set(contact: Contact | string, groups: readonly string[], options?: CallOptions): Promise<void> {
    await this.edit('SetContactGroups', [await handleOf(this.connection, contact, options), groups], options);
  }

  rename(from: string, to: string, options?: CallOptions): Promise<void> {
    return this.edit('RenameGroup', [from, to], options);
  }

  /** Its members stay on the list. */
  delete(group: string, options?: CallOptions): Promise<void> {
    return this.edit('RemoveGroup', [group], options);
  }

  /** @internal */
  track(signal: AbortSignal): void {
    const { connection, queue } = this;
    const inTurn = (deliver: () => void): void => queue.hold([], deliver);
    const renamed = (from: string, to: string): void => inTurn(() => this.emit('renamed', from, to));
    const changed = (handles: readonly number[], added: readonly string[], removed: readonly string[]): void => {
      const table = connection[internal.contactTable];
      queue.hold(
        handles.map((handle) => table.resolve(handle)),
        () => {
          for (const contact of handles.flatMap((handle) => table.known(handle) ?? []))
            this.move(contact, added, removed);
        },
      );
    };
    connection.subscribe(Groups, 'GroupsCreated', (names) => inTurn(() => this.create(names)), { signal });
    connection.subscribe(Groups, 'GroupsRemoved', (names) => inTurn(() => this.forget(names)), { signal });
    connection.subscribe(Groups, 'GroupRenamed', renamed, { signal });
    connection.subscribe(Groups, 'GroupsChanged', changed, { signal });
  }

  /** @internal Learns what the protocol allows, and resolves with the groups' names. */
  async fetch(): Promise<readonly string[]> {
    const { Groups: names = [], DisjointGroups, GroupStorage } = await this.connection.getAll(Groups);
    this.exclusive = DisjointGroups ?? false;
    this.editable = (GroupStorage ?? ContactMetadataStorageType.None) !== ContactMetadataStorageType.None;
    return names;
  }

  /** @internal */
  create(names: readonly string[]): void {
    for (const name of names) {
      if (this.names.has(name)) continue;
      this.names.add(name);
      this.emit('created', name);
    }
  }

  /** @internal */
  move(contact: Contact, added: readonly string[], removed: readonly string[]): void {
    const before = this.of(contact);
    const joined = added.filter((name) => !before.includes(name));
    const left = removed.filter((name) => before.includes(name));
    if (joined.length + left.length === 0) return;
    this.create(joined);
    const after = [...before.filter((name) => !left.includes(name)), ...joined];
    if (after.length > 0) this.memberships.set(contact, after);
    else this.memberships.delete(contact);
    this.emit('changed', contact, joined, left);
  }

  private forget(names: readonly string[]): void {
    for (const name of names) if (this.names.delete(name)) this.emit('removed', name);
  }

  private async edit<M extends MethodName<typeof Groups>>(
    member: M,
    args: MethodArgs<typeof Groups, M>,
    options?: CallOptions,
  ): Promise<void> {
    await this.connection.call(Groups, member, args, options);
    await this.queue.drained();
  }
}
