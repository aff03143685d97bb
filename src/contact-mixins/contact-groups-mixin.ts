import {
  checkField,
  ConnectionMixin,
  inBackground,
  Intset,
  shape,
  TelepathyError,
  type Awaitable,
  type Handle,
  type Implementation,
} from '../core';
import { ConnectionInterfaceContactGroups as ContactGroups } from '../spec/generated/connection-interface-contact-groups';
import {
  ContactMetadataStorageType as Storage,
  SubscriptionState,
} from '../spec/generated/connection-interface-contact-list';
import { readPairs, readString, readStrings } from './batch';
import type { ContactGroupsEditor, ContactGroupsOptions } from './contact-groups-options';
import { ContactListMixin } from './contact-list-mixin';
import { GroupTable, type GroupMove } from './group-table';
import { hookShapes } from './hook-shapes';
import { Turns } from './turns';

type Membership = readonly [contact: Handle, groups: readonly string[]];

const EDITOR = shape.object({
  ...hookShapes('store', 'create', 'remove', 'rename'),
  storage: shape.optional(shape.oneOf(Storage)),
});
const OPTIONS = shape.object({ disjoint: shape.optional('b') });

/**
 * ContactGroups: the groups of a contact list. Clients see them once that list is retrieved.
 *
 * @sealed
 */
export class ContactGroupsMixin extends ConnectionMixin {
  private readonly table = new GroupTable();
  /** Contacts whose groups the server cannot keep yet. */
  private readonly unsaved = new Intset();
  /** What the running request will record when the server agrees. Newer word on a contact takes them out of it. */
  private proposed = new Map<Handle, readonly string[]>();
  private readonly turns = new Turns();

  private readonly dbus: Implementation<typeof ContactGroups> = this.implement(ContactGroups, {
    DisjointGroups: () => this.options.disjoint ?? false,
    GroupStorage: () => this.storage,
    Groups: () => (this.list.isRetrieved ? this.names : []),
    SetContactGroups: (contact, groups) =>
      this.edit([contact], (editor) => this.move(editor, [[contact, this.checked(groups)]])),
    SetGroupMembers: (group, members) =>
      this.edit(members, (editor) => {
        const staying = new Intset(members);
        const others = this.membersOf(group).filter((contact) => !staying.has(contact));
        return this.fill(editor, group, members, others);
      }),
    AddToGroup: (group, members) => this.edit(members, (editor) => this.fill(editor, group, members, [])),
    RemoveFromGroup: (group, members) =>
      this.edit(members, (editor) => this.move(editor, this.leaving(members, new Set([group])))),
    RemoveGroup: (group) =>
      this.edit([], async (editor) => {
        if (!this.table.has(group)) return;
        if (editor.remove) await editor.remove(group);
        else await this.store(editor, this.leaving(this.membersOf(group), new Set([group])));
        this.remove([group]);
      }),
    RenameGroup: (from, to) =>
      this.edit([], async (editor) => {
        this.checkRename(from, to);
        if (editor.rename) await editor.rename(from, to);
        else await this.store(editor, this.renamed(from, to));
        // The server's own account of the change may have come first, in whole or in part.
        if (!this.table.has(from)) return;
        if (editor.rename && !this.table.has(to)) this.rename(from, to);
        else this.merge(from, to);
      }),
  });

  constructor(
    private readonly list: ContactListMixin,
    private readonly options: ContactGroupsOptions = {},
  ) {
    super();
    checkField('options', options, OPTIONS);
    if (options.edit) checkField('options.edit', options.edit, EDITOR);
    if (!(list instanceof ContactListMixin)) throw new TypeError('list: expected a ContactListMixin');
    this.provideAttributes(ContactGroups, { groups: (contact) => (list.isRetrieved ? this.get(contact) : undefined) });
    list.follow({
      retrieved: () => {
        this.announce('GroupsCreated', this.names);
        this.announceMoves(this.table.history());
      },
      changed: (contacts) => this.catchUp(contacts.filter((contact) => this.unsaved.has(contact))),
      removing: (contacts) => this.overrule(contacts.map((contact) => [contact, []])),
    });
  }

  /** Every group, empty ones included. */
  get names(): string[] {
    return this.table.names;
  }

  get(contact: Handle): string[] {
    return this.table.groupsOf(contact);
  }

  membersOf(group: string): Handle[] {
    return this.table.membersOf(group);
  }

  /**
   * Puts each contact in just these groups, which are created as needed, and signals what changed. Groups that the
   * user chose and the server could not keep yet are not undone by the server's saying that a listed contact has none.
   */
  update(memberships: Iterable<Membership>): void {
    const wanted = new Map(
      readPairs('memberships', memberships, this.connection.contactHandles, (field, groups?: readonly string[]) =>
        this.checked(readStrings(field, groups ?? [])),
      ),
    );
    for (const [contact, groups] of wanted) {
      if (groups.length === 0 && this.unsaved.has(contact)) wanted.delete(contact);
    }
    this.overrule([...wanted]);
  }

  /** Adds empty groups. Those that exist already are left alone. */
  create(groups: Iterable<string>): void {
    const names = readStrings('groups', groups);
    names.forEach(checkName);
    this.add(names);
  }

  /** Removes groups, with or without members. Those that do not exist are passed over. */
  remove(groups: Iterable<string>): void {
    const names = new Set(readStrings('groups', groups));
    const members = new Set([...names].flatMap((group) => this.membersOf(group)));
    const removed = [...names].filter((group) => this.table.delete(group));
    this.announce('GroupsRemoved', removed);
    this.record(this.leaving([...members], names));
  }

  /** Throws DoesNotExist if there is no group `from`, and NotAvailable if there is a group `to`. */
  rename(from: string, to: string): void {
    this.checkRename(readString('from', from), readString('to', to));
    if (this.list.isRetrieved) this.dbus.emit('GroupRenamed', from, to);
    this.merge(from, to);
  }

  private get storage(): Storage {
    const { edit } = this.options;
    return edit ? (edit.storage ?? Storage.Anyone) : Storage.None;
  }

  private add(groups: readonly string[]): void {
    const created = groups.filter((group) => this.table.create(group));
    this.announce('GroupsCreated', created);
  }

  private merge(from: string, to: string): void {
    const memberships = this.renamed(from, to);
    this.create([to]);
    if (this.table.delete(from)) this.announce('GroupsRemoved', [from]);
    this.record(memberships);
  }

  private overrule(memberships: readonly Membership[]): void {
    for (const [contact] of memberships) {
      this.proposed.delete(contact);
      this.unsaved.remove(contact);
    }
    this.record(memberships);
  }

  private record(memberships: readonly Membership[]): void {
    this.add(memberships.flatMap(([, groups]) => groups));
    this.announceMoves(this.table.assign(memberships));
  }

  private announce(signal: 'GroupsCreated' | 'GroupsRemoved', groups: readonly string[]): void {
    if (groups.length > 0 && this.list.isRetrieved) this.dbus.emit(signal, groups);
  }

  private announceMoves(moves: readonly GroupMove[]): void {
    if (!this.list.isRetrieved) return;
    for (const { contacts, added, removed } of moves) this.dbus.emit('GroupsChanged', contacts, added, removed);
  }

  private checked(groups: readonly string[]): string[] {
    const names = [...new Set(groups)];
    names.forEach(checkName);
    if (this.options.disjoint && names.length > 1) {
      throw new TelepathyError('NotAvailable', 'a contact can be in only one group');
    }
    return names;
  }

  private checkRename(from: string, to: string): void {
    if (!this.table.has(from)) throw new TelepathyError('DoesNotExist', `there is no group '${from}'`);
    if (this.table.has(to)) throw new TelepathyError('NotAvailable', `there is already a group '${to}'`);
    checkName(to);
  }

  private joining(contacts: readonly Handle[], group: string): Membership[] {
    return contacts.map((contact) => [contact, this.options.disjoint ? [group] : including(this.get(contact), group)]);
  }

  private leaving(contacts: readonly Handle[], groups: ReadonlySet<string>): Membership[] {
    return contacts.map((contact) => [contact, this.get(contact).filter((group) => !groups.has(group))]);
  }

  private renamed(from: string, to: string): Membership[] {
    const memberships = this.leaving(this.membersOf(from), new Set([from]));
    return memberships.map(([contact, groups]) => [contact, including(groups, to)]);
  }

  private edit(contacts: readonly Handle[], request: (editor: ContactGroupsEditor) => Awaitable<void>): Promise<void> {
    const editor = this.options.edit;
    if (!editor) throw new TelepathyError('NotImplemented', 'these groups cannot be changed');
    this.list.checkRetrieved();
    this.connection.contactHandles.check(contacts);
    return this.turns.take(this.connection.signal, () => request(editor));
  }

  private async fill(
    editor: ContactGroupsEditor,
    group: string,
    joiners: readonly Handle[],
    leavers: readonly Handle[],
  ): Promise<void> {
    checkName(group);
    if (joiners.length === 0 && !this.table.has(group)) {
      if (editor.create) await editor.create(group);
      this.create([group]);
    } else {
      await this.move(editor, [...this.joining(joiners, group), ...this.leaving(leavers, new Set([group]))]);
    }
  }

  private async move(editor: ContactGroupsEditor, memberships: readonly Membership[]): Promise<void> {
    const changes = memberships.filter(([contact, groups]) => !this.table.matches(contact, groups));
    const kept = new Intset(changes.map(([contact]) => contact).filter((contact) => !this.isStorable(contact)));
    this.proposed = new Map(changes);
    try {
      await this.store(editor, changes);
      for (const contact of this.proposed.keys()) {
        if (kept.has(contact)) this.unsaved.add(contact);
        else this.unsaved.remove(contact);
      }
      this.record([...this.proposed]);
      this.catchUp(kept.toArray());
    } finally {
      this.proposed.clear();
    }
  }

  private async store(editor: ContactGroupsEditor, memberships: readonly Membership[]): Promise<void> {
    const storable = new Map(memberships.filter(([contact]) => this.isStorable(contact)));
    if (storable.size > 0) await editor.store(storable);
  }

  /** Stores the groups of those unsaved contacts whom the server now accepts. */
  private catchUp(contacts: readonly Handle[]): void {
    const isDue = (contact: Handle): boolean => this.unsaved.has(contact) && this.isStorable(contact);
    if (!contacts.some(isDue)) return;
    inBackground('storing groups', () =>
      this.edit([], async (editor) => {
        const due = contacts.filter(isDue);
        const memberships = due.map((contact): Membership => [contact, this.get(contact)]);
        await this.store(editor, memberships);
        for (const contact of due) this.unsaved.remove(contact);
      }),
    );
  }

  private isStorable(contact: Handle): boolean {
    const { subscribe } = this.list.get(contact);
    if (this.storage === Storage.Anyone || subscribe === SubscriptionState.Yes) return true;
    return this.storage === Storage.SubscribedOrPending && subscribe === SubscriptionState.Ask;
  }
}

function including(groups: readonly string[], group: string): readonly string[] {
  return groups.includes(group) ? groups : [...groups, group];
}

function checkName(group: string): void {
  if (group === '') throw new TelepathyError('InvalidArgument', 'a group needs a name');
}
