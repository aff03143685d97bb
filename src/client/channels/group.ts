import { TelepathyError } from '../../bus/errors';
import type { CallOptions } from '../../bus/pending-calls';
import {
  ChannelGroupChangeReason as Reason,
  ChannelInterfaceGroup as Interface,
  type HandleIdentifierMap,
  type HandleOwnerMap,
} from '../../spec/generated/channel-interface-group';
import { PERMISSION_FLAGS, type GroupPermissions } from '../../spec/group-permissions';
import type { Standing } from '../../spec/standing';
import type { VariantMap } from '../../spec/variant';
import type { Contact } from '../contacts/contact';
import { readChangeDetails, type ChangeDetails } from './change-details';
import { ChannelPart } from './channel-part';

/** Where contacts are now. Each has left whichever set they were in. */
export interface MembersChange extends ChangeDetails, Readonly<Record<Standing | 'removed', readonly Contact[]>> {}

export interface GroupEvents {
  changed: [change: MembersChange];
  /** The user has another contact in this channel. */
  self: [contact: Contact];
  flags: [flags: number];
  /** These channel-specific contacts have gained, changed or lost their owner. */
  owners: [contacts: readonly Contact[]];
}

export interface AddOptions extends CallOptions {
  /** For the other side, where the protocol can carry it. */
  readonly message?: string;
}

export interface RemoveOptions extends AddOptions {
  readonly reason?: Reason;
}

type Moves = Readonly<Record<Standing | 'removed', readonly number[]>>;

/** Who is in a channel, and who waits to be. It is empty until the feature `Channel.contacts` is prepared. */
export class Group extends ChannelPart {
  declare readonly eventTypes: GroupEvents;
  private readonly sets = {
    members: new Set<Contact>(),
    localPending: new Map<Contact, ChangeDetails>(),
    remotePending: new Set<Contact>(),
  };
  private readonly ownersByContact = new Map<Contact, Contact | undefined>();
  private selfContact?: Contact;
  private currentFlags = 0;

  /** The user, who may have a channel-specific contact here, and need not be a member. */
  get self(): Contact | undefined {
    return this.selfContact;
  }

  get members(): ReadonlySet<Contact> {
    return this.sets.members;
  }

  /** Those who wait for the user's answer, and who put them there. The user is here when invited. */
  get localPending(): ReadonlyMap<Contact, ChangeDetails> {
    return this.sets.localPending;
  }

  /** Those who wait for someone else's answer. The user is here while joining. */
  get remotePending(): ReadonlySet<Contact> {
    return this.sets.remotePending;
  }

  /** A sum of `ChannelGroupFlags`. */
  get flags(): number {
    return this.currentFlags;
  }

  /** Whether the user may do this now. The event `flags` tells of a change. */
  permits(action: keyof GroupPermissions): boolean {
    return (this.flags & (PERMISSION_FLAGS.get(action) ?? 0)) !== 0;
  }

  /** The set that the user is in, if any. */
  get selfStanding(): Standing | undefined {
    return this.standingOf(this.self);
  }

  /** The set that a contact is in, if any. */
  standingOf(contact: Contact | undefined): Standing | undefined {
    return (['members', 'localPending', 'remotePending'] as const).find(
      (set) => contact && this.sets[set].has(contact),
    );
  }

  /** Whom a contact stands for: itself unless it is channel-specific, and undefined if that is not known. */
  ownerOf(contact: Contact): Contact | undefined {
    return this.ownersByContact.has(contact) ? this.ownersByContact.get(contact) : contact;
  }

  /** Invites contacts, and admits those who are local pending. Adding `self` accepts an invitation. */
  async add(contacts: readonly Contact[], { message = '', ...options }: AddOptions = {}): Promise<void> {
    await this.channel.call(Interface, 'AddMembers', [this.handlesOf(contacts), message], options);
  }

  /** Kicks members, and turns away those who are pending. The user goes by `Channel.leave`. */
  async remove(contacts: readonly Contact[], { message = '', reason, ...options }: RemoveOptions = {}): Promise<void> {
    const handles = this.handlesOf(contacts);
    await this.channel.call(Interface, 'RemoveMembersWithReason', [handles, message, reason ?? Reason.None], options);
  }

  /** @internal */
  async track(signal: AbortSignal): Promise<void> {
    // What is signalled before the reply is in it too.
    let listed = false;
    const { channel } = this;
    channel.subscribe(
      Interface,
      'MembersChangedDetailed',
      (members, removed, localPending, remotePending, details) =>
        listed && this.changeMembers({ members, removed, localPending, remotePending }, details),
      { signal },
    );
    channel.subscribe(Interface, 'HandleOwnersChangedDetailed', (...args) => listed && this.changeOwners(...args), {
      signal,
    });
    channel.subscribe(Interface, 'SelfContactChanged', (...args) => listed && this.changeSelf(...args), { signal });
    channel.subscribe(Interface, 'GroupFlagsChanged', (...args) => listed && this.changeFlags(...args), { signal });

    const { MemberIdentifiers: ids, ...properties } = await channel.getAll(Interface);
    if (!ids) {
      const why = `${channel.objectPath} cannot name its members: its connection manager has no MemberIdentifiers`;
      throw new TelepathyError('NotImplemented', why);
    }
    listed = true;
    const { SelfHandle = 0, Members = [], LocalPendingMembers = [], RemotePendingMembers = [] } = properties;
    const { HandleOwners = new Map<number, number>(), GroupFlags = 0 } = properties;
    const pending = LocalPendingMembers.flatMap(([contact, actor]) => [contact, actor]);
    const owners = [...HandleOwners].flat();
    this.enqueue([SelfHandle, ...Members, ...RemotePendingMembers, ...pending, ...owners], ids, () => {
      this.currentFlags = GroupFlags;
      this.selfContact = this.contact(SelfHandle);
      this.setOwners(HandleOwners);
      for (const contact of this.contacts(Members)) this.sets.members.add(contact);
      for (const contact of this.contacts(RemotePendingMembers)) this.sets.remotePending.add(contact);
      for (const [handle, actor, reason, message] of LocalPendingMembers) {
        const contact = this.contact(handle);
        if (contact) this.sets.localPending.set(contact, { actor: this.contact(actor), reason, message });
      }
    });
    await this.queue.drained();
  }

  private changeMembers(moves: Moves, wire: VariantMap): void {
    const { actor, ids, ...rest } = readChangeDetails(wire);
    this.enqueue([actor, ...Object.values(moves).flat()], ids, () => {
      const details = { ...rest, actor: this.contact(actor) };
      const moved = {
        members: this.contacts(moves.members),
        localPending: this.contacts(moves.localPending),
        remotePending: this.contacts(moves.remotePending),
        removed: this.contacts(moves.removed),
      };
      const { sets } = this;
      for (const contact of Object.values(moved).flat()) for (const set of Object.values(sets)) set.delete(contact);
      for (const contact of moved.members) sets.members.add(contact);
      for (const contact of moved.localPending) sets.localPending.set(contact, details);
      for (const contact of moved.remotePending) sets.remotePending.add(contact);
      this.emit('changed', { ...details, ...moved });
    });
  }

  private changeOwners(added: HandleOwnerMap, removed: readonly number[], ids: HandleIdentifierMap): void {
    this.enqueue([...added].flat(), ids, () => {
      this.setOwners(added);
      for (const contact of this.contacts(removed)) this.ownersByContact.delete(contact);
      this.emit('owners', this.contacts([...added.keys(), ...removed]));
    });
  }

  private changeSelf(handle: number, id: string): void {
    this.enqueue([handle], new Map([[handle, id]]), () => {
      this.selfContact = this.contact(handle);
      if (this.selfContact) this.emit('self', this.selfContact);
    });
  }

  private changeFlags(added: number, removed: number): void {
    this.queue.hold([], () => this.emit('flags', (this.currentFlags = (this.currentFlags | added) & ~removed)));
  }

  private setOwners(owners: HandleOwnerMap): void {
    for (const [handle, owner] of owners) {
      const contact = this.contact(handle);
      if (contact) this.ownersByContact.set(contact, this.contact(owner));
    }
  }

  private contacts(handles: readonly number[]): Contact[] {
    return handles.flatMap((handle) => this.contact(handle) ?? []);
  }

  /** Another connection's handle would name someone else here. */
  private handlesOf(contacts: readonly Contact[]): number[] {
    const stranger = contacts.find(({ connection }) => connection !== this.channel.connection);
    if (stranger) throw new TypeError(`${stranger.id} is a contact of another connection`);
    return contacts.map(({ handle }) => handle);
  }
}
