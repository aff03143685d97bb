import {
  ChannelMixin,
  checkField,
  hook,
  inBackground,
  isOnBus,
  shape,
  untilAborted,
  type ChannelRequest,
  type Handle,
  type HandleRepository,
  type Implementation,
} from '../core';
import { ChannelGroupChangeReason, ChannelInterfaceGroup } from '../spec/generated/channel-interface-group';
import { PERMISSION_FLAGS, type GroupPermissions } from '../spec/group-permissions';
import type { Standing } from '../spec/standing';
import {
  checkChange,
  checkDetails,
  wrapDetails,
  type ChangeDetails,
  type CheckedDetails,
  type GroupChange,
} from './group-change';
import { initialFlags, type GroupOptions } from './group-options';
import { GroupRequests } from './group-requests';
import { HandleOwners } from './handle-owners';
import { legacyGroupMethods } from './legacy';
import { eachMove, Membership, type Moves } from './membership';
import { readList } from './read-list';

/**
 * Group: who is in a channel, who waits to be, and what the user may do about it.
 *
 * @sealed
 */
export class GroupMixin extends ChannelMixin {
  private readonly sets = new Membership();
  private readonly specific: HandleOwners;
  private currentFlags: number;
  private self: Handle = 0;
  /** An invitation that came before the user had a handle. */
  private earlyInvitation?: CheckedDetails;

  private readonly dbus: Implementation<typeof ChannelInterfaceGroup> = this.implement(ChannelInterfaceGroup, {
    ...legacyGroupMethods(this, this.sets, () => this.handles),
    AddMembers: (contacts, message) => this.requests.add(contacts, message),
    RemoveMembers: (contacts, message) => this.requests.remove(contacts, message, ChannelGroupChangeReason.None),
    RemoveMembersWithReason: (contacts, message, reason) => this.requests.remove(contacts, message, reason),
    GroupFlags: () => this.flags,
    SelfHandle: () => this.self,
    Members: () => this.members,
    LocalPendingMembers: () => [...this.sets.localPending.values()],
    RemotePendingMembers: () => this.remotePending,
    HandleOwners: () => this.specific.owners,
    MemberIdentifiers: () => {
      const pending = [...this.sets.localPending.values()].flatMap(([contact, actor]) => [contact, actor]);
      const owners = [...this.specific.owners].flat();
      return this.handles.identify([this.self, ...this.members, ...this.remotePending, ...pending, ...owners]);
    },
  });

  constructor(private readonly options: GroupOptions = {}) {
    super();
    this.currentFlags = initialFlags(options);
    this.specific = new HandleOwners(options);
  }

  /** The user's handle in this channel: the connection's, unless `setSelf` has been called. Zero until it is known. */
  get selfHandle(): Handle {
    return this.self;
  }

  get members(): Handle[] {
    return this.sets.members.toArray();
  }

  get localPending(): Handle[] {
    return [...this.sets.localPending.keys()];
  }

  get remotePending(): Handle[] {
    return this.sets.remotePending.toArray();
  }

  /** The GroupFlags property. It follows from the options and from `permit`. */
  get flags(): number {
    return this.currentFlags;
  }

  /** The set that the user is in, if any. */
  get selfStanding(): Standing | undefined {
    return this.standingOf(this.self);
  }

  /** What the user was told when they were invited, which may be nothing. Undefined unless that invitation stands. */
  get invitationMessage(): string | undefined {
    return this.sets.localPending.get(this.self)?.[3] ?? this.earlyInvitation?.message;
  }

  /** The set that a contact is in, if any. */
  standingOf(contact: Handle): Standing | undefined {
    return this.sets.standingOf(contact);
  }

  /** Whom a handle stands for: itself unless it is channel-specific, and zero if that is not known. */
  ownerOf(contact: Handle): Handle {
    return this.specific.owners.get(contact) ?? contact;
  }

  permits(action: keyof GroupPermissions): boolean {
    return (this.flags & (PERMISSION_FLAGS.get(action) ?? 0)) !== 0;
  }

  /** Grants or withdraws permissions, as when the user gains operator status. One that has no hook stays withdrawn. */
  permit(permissions: GroupPermissions): void {
    checkField('permissions', permissions, shape.object({}));
    const before = this.flags;
    for (const [action, flag] of PERMISSION_FLAGS) {
      if (permissions[action] === false) this.currentFlags &= ~flag;
      else if (permissions[action] && this.options[action]) this.currentFlags |= flag;
    }
    if (this.flags !== before) this.dbus.emit('GroupFlagsChanged', this.flags & ~before, before & ~this.flags);
  }

  /**
   * Moves contacts between the sets, and signals those that really moved. It costs in proportion to the change.
   * A bad value throws, and changes nothing.
   */
  update(change: GroupChange): void {
    const { specific } = this;
    const checked = checkChange(change, this.handles);
    const { actor, owners } = checked;
    const moves = this.sets.plan(checked);
    const moved = [...moves.members, ...moves.localPending, ...moves.remotePending, ...moves.removed];
    specific.prepare(moved);

    if (moved.length > 0) specific.mention(actor);
    eachMove(moves, (contact, destination) => this.move(contact, destination, checked));
    for (const [contact, owner] of owners) specific.setOwner(contact, owner);
    this.withOwners(() => {
      if (moved.length === 0) return;
      // A room is often filled before it is announced, and nobody could hear of that.
      if (isOnBus(this.channel)) this.signalMoves(moves, moved, checked);
      specific.release(actor);
    });
  }

  /** The user has been invited, and is local pending until they answer. During `connect`, that waits for their handle. */
  invited(actor: Handle, message?: string): void {
    const given = { actor, reason: ChannelGroupChangeReason.Invited, message };
    const invitation = checkDetails('invitation', given, this.handles);
    if (this.self) this.update({ ...invitation, localPending: [this.self] });
    else this.earlyInvitation = invitation;
  }

  /**
   * Adds others on the user's behalf, as a client's AddMembers does: through the `accept` and `invite` hooks, and only if
   * that is permitted. The user is skipped. It rejects with what a hook throws, or when the channel ends first.
   */
  async invite(contacts: Iterable<Handle>, message?: string): Promise<void> {
    const { connection, signal } = this.channel;
    const named = readList('contacts', contacts, shape.arrayOf(shape.handleIn(this.handles)));
    checkField('message', message, shape.optional('s'));
    const others = named.filter((contact) => contact !== this.self && contact !== connection.selfHandle);
    await untilAborted(this.requests.add(others, message ?? ''), signal);
  }

  /** Someone's identifier has changed. They keep their place, and their owner if the handles are channel-specific. */
  rename(from: Handle, to: Handle): void {
    if (from === to) return;
    checkField('from', from, shape.handleIn(this.handles));
    checkField('to', to, shape.handleIn(this.handles));
    if (from === this.self) this.setSelf(to);
    const standing = this.standingOf(from);
    if (!standing) return;
    const owners = [[to, this.ownerOf(from)] as const];
    this.update({ removed: [from], [standing]: [to], owners, actor: to, reason: ChannelGroupChangeReason.Renamed });
  }

  /**
   * The user is out against their will, as after a kick or a failed join: says why, and closes the channel.
   * If unread messages reopen it, its sets are empty.
   */
  eject(details: ChangeDetails): void {
    checkField('details', details, shape.optional(shape.object({})));
    this.update({ ...details, removed: this.self ? [this.self] : [] });
    this.earlyInvitation = undefined;
    inBackground('closing a room', async () => {
      await this.channel.close();
      if (this.channel.signal.aborted || this.selfStanding) return;
      this.update({ removed: [...this.members, ...this.localPending, ...this.remotePending] });
    });
  }

  /** Gives the user a channel-specific handle. It does not move them into any set. */
  setSelf(handle: Handle): void {
    if (handle === this.self) return;
    checkField('handle', handle, shape.handleIn(this.handles));
    this.specific.mention(handle);
    this.specific.setOwner(handle, this.channel.connection.selfHandle);
    this.specific.release(this.self);
    this.self = handle;
    this.withOwners(() => {
      this.dbus.emit('SelfHandleChanged', handle);
      this.dbus.emit('SelfContactChanged', handle, this.handles.inspect(handle));
    });
    const invitation = this.earlyInvitation;
    this.earlyInvitation = undefined;
    if (invitation) this.update({ ...invitation, localPending: [handle] });
  }

  /** @internal */
  override [hook.selfHandle](): Handle {
    return this.self;
  }

  /** @internal */
  override [hook.renamed](from: Handle, to: Handle): void {
    if (!this.options.isList) this.rename(from, to);
    else if (from === this.self) this.setSelf(to);
    const owned = [...this.specific.owners].filter(([, owner]) => owner === from);
    if (owned.length > 0) this.update({ owners: owned.map(([handle]) => [handle, to]) });
  }

  /** @internal */
  override [hook.selfIdentified](from: Handle, to: Handle): void {
    if (from) this[hook.renamed](from, to);
    else if (this.self) this.update({ owners: [[this.self, to]] });
    else this.setSelf(to);
  }

  /** @internal To ask for a room that one is invited to, or is no longer in, is to join it. */
  override [hook.requested](request: ChannelRequest): void {
    if (request === this.channel.request || !this.options.join) return;
    inBackground('joining a room', () => this.requests.add([this.self], ''));
  }

  protected override attached(): void {
    this.setSelf(this.channel.connection.selfHandle);
  }

  private get handles(): HandleRepository {
    return this.channel.connection.contactHandles;
  }

  private get requests(): GroupRequests {
    return new GroupRequests(this.channel, this, this.options);
  }

  private move(contact: Handle, destination: keyof Moves, change: CheckedDetails): void {
    const { sets, specific } = this;
    if (!this.options.isChannelSpecific) return sets.move(contact, destination, change);
    if (!sets.standingOf(contact)) specific.mention(contact);
    if (destination === 'removed') specific.release(contact);
    if (destination === 'localPending') specific.mention(change.actor);
    specific.release(sets.localPending.get(contact)?.[1] ?? 0);
    sets.move(contact, destination, change);
  }

  private signalMoves(moves: Moves, moved: readonly Handle[], change: CheckedDetails): void {
    const { actor, reason, message } = change;
    const lists = [moves.members, moves.removed, moves.localPending, moves.remotePending] as const;
    this.dbus.emit('MembersChanged', message, ...lists, actor, reason);
    this.dbus.emit('MembersChangedDetailed', ...lists, wrapDetails(change, this.handles.identify([actor, ...moved])));
  }

  /** Owners are signalled before the signals that mention their handles, and withdrawn after. */
  private withOwners(emit: () => void): void {
    this.signalOwners(this.specific.takeAdded(), []);
    emit();
    this.signalOwners(new Map(), this.specific.takeRemoved());
  }

  private signalOwners(added: ReadonlyMap<Handle, Handle>, removed: readonly Handle[]): void {
    if (added.size + removed.length === 0) return;
    this.dbus.emit('HandleOwnersChanged', added, removed);
    this.dbus.emit('HandleOwnersChangedDetailed', added, removed, this.handles.identify([...added, removed].flat()));
  }
}
