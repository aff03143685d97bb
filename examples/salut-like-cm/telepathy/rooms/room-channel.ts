import {
  BaseChannel,
  ChannelGroupChangeReason as Reason,
  ConferenceMixin,
  DeliveryStatus,
  endChannel,
  GroupMixin,
  onAbort,
  RoomConfigMixin,
  RoomMixin,
  SecurableMixin,
  SubjectMixin,
  TelepathyError,
  TextMixin,
  type ChannelInit,
  type Handle,
  type OutgoingMessage,
  type RoomConfig,
} from 'telepathy-ts';
import type { LinkLocalConnection } from '../../link-local-connection';
import type { Group } from '../../rooms/group';
import type { Invitation } from '../../rooms/invitation';
import type { Room, RoomListener } from '../../rooms/room';
import { RoomError } from '../../rooms/room-error';
import type { Setting } from '../../rooms/room-settings';
import { fromWire, MESSAGE_TYPES, toWire } from '../chats/message-types';
import { telepathyErrorOf, withTelepathyErrors } from '../telepathy-error-of';
import { checkRoomsAllowed } from './check-rooms-allowed';
import { GuestList } from './guest-list';
import { memberHandle } from './member-handle';

/** A room that the user is in, is entering, or has been invited to. However the channel ends, the room is left. */
export class RoomChannel extends BaseChannel<LinkLocalConnection> {
  private readonly account = this.connection.network.unread.forRoom();
  private readonly text = this.use(
    new TextMixin({
      messageTypes: MESSAGE_TYPES,
      reports: ['failed'],
      send: (message) => this.send(message),
      pause: (paused) => (this.backlogged = paused),
      unreadChanged: ({ bytes }) => this.account.update(bytes),
    }),
  );
  private readonly group: GroupMixin = this.use(
    new GroupMixin({
      invite: (contacts, message) => this.invite(contacts, message),
      rescind: (contacts) => this.inRoom((room) => this.guests.rescind(contacts, room)),
      join: () => this.enter(),
      messages: ['invite'],
    }),
  );
  private readonly subject = this.use(
    new SubjectMixin({ set: (subject) => this.show(this.inRoom((room) => room.set({ subject }))) }),
  );
  private readonly config = this.use(
    new RoomConfigMixin({
      mutable: ['title', 'description', 'private'],
      configure: (changes) => this.inRoom((room) => this.configure(room, changes)),
    }),
  );
  private readonly guests = new GuestList(this.connection, this.group, this.signal);
  private room?: Room;
  private backlogged = false;
  /** Where the invitation said that the room is. */
  private invitedTo?: Group;

  constructor(init: ChannelInit) {
    super(init);
    checkRoomsAllowed(this.connection.network);
    this.use(new RoomMixin());
    this.use(new SecurableMixin({ encrypted: false }));
    this.use(new ConferenceMixin(this.group));
    this.subject.permit(false);
    this.group.permit({ rescind: false });
    onAbort(this.signal, () => void this.room?.leave());
  }

  /** The user has been invited, and has not answered. */
  get unanswered(): boolean {
    return this.group.selfStanding === 'localPending';
  }

  /** Nothing is opened or sent until the user accepts. */
  invited(inviter: Handle, { group, reason: message, activity }: Invitation): void {
    if (this.room) return this.room.heardOf(group);
    this.invitedTo = group;
    this.group.permit({ invite: false });
    this.group.invited(inviter, message);
    if (!activity) return;
    const { network, contactHandles } = this.connection;
    network.activities.invitations.add(contactHandles.inspect(inviter), activity, () => this.uninvited(), this.signal);
  }

  private uninvited(): void {
    if (!this.unanswered) return;
    this.group.update({ removed: [this.selfHandle], actor: this.initiatorHandle });
    endChannel(this);
  }

  /** Starts to enter the room, unless that has been done. */
  enter(): void {
    if (this.room) return;
    const { network, selfId: ownName } = this.connection;
    const options = { name: this.targetId, ownName, group: this.invitedTo, listener: this.listener() };
    this.room = withTelepathyErrors(() => network.rooms.enter(options));
    this.group.permit({ invite: true });
    this.group.update({ remotePending: [this.selfHandle], actor: this.selfHandle });
  }

  /**
   * What is unread in an activity was meant for a program that has ended. If the channel were reopened for it, the user
   * would stay in the activity, and Sugar would show an invitation.
   */
  override close(): Promise<void> {
    return this.connection.network.activities.own(this.targetId) ? this.destroy() : super.close();
  }

  protected override opening(): void {
    this.enter();
  }

  private listener(): RoomListener {
    return {
      entered: () => {
        this.group.update({ members: [this.selfHandle], actor: this.selfHandle });
        this.subject.permit(true);
        this.config.permit(true);
        this.config.markRetrieved();
      },
      joined: (names) => this.group.update({ members: this.handlesOf(names) }),
      left: (names, why) => {
        // Members whose names differ only in case have one handle.
        const staying = this.handlesOf([...(this.room?.members ?? [])]);
        const removed = this.handlesOf(names).filter((handle) => !staying.includes(handle));
        if (why === 'left') return removed.forEach((actor) => this.group.update({ removed: [actor], actor }));
        this.group.update({ removed, reason: Reason.Offline });
        // A room notices a crash long before DNS-SD does.
        for (const name of names) this.connection.network.contacts.reconfirm(name);
      },
      message: (sender, message, token) => {
        const { security } = this.connection.network;
        if (security.isBlocked(sender)) return security.turnedAway(sender);
        const handle = this.handleOf(sender);
        this.text.receive({ sender: handle, nickname: handle ? undefined : sender, token, ...fromWire(message) });
        // A member who stopped reading would hold up the whole room, so the only way to hear no more is to leave.
        const overBudget = this.connection.network.unread.isTooMuchForRoom(this.text.unread.bytes);
        if (this.backlogged || overBudget) this.drop(new RoomError('unavailable', 'too many messages are unread'));
      },
      revealed: () => this.config.update({ private: false }),
      changed: (settings) => this.show(settings),
      failed: (error) => this.drop(error),
    };
  }

  /** Takes the user out of the room. What is unread stays. */
  private drop(error: RoomError): void {
    const { members, remotePending } = this.group;
    void this.room?.leave();
    this.room = undefined;
    this.config.update({ private: false });
    this.group.update({
      removed: [...members, ...remotePending],
      reason: Reason.Error,
      error: telepathyErrorOf(error),
    });
    // After the reports on messages that were waiting, so that they reach the user.
    setImmediate(() => void (this.room ?? this.close()));
  }

  private send(message: OutgoingMessage): void {
    const { token } = message;
    this.inRoom((room) => room.say(toWire(message), token)).catch((failure: unknown) => {
      const error = telepathyErrorOf(failure);
      this.text.report({ status: DeliveryStatus.TemporarilyFailed, token, error, echo: message });
    });
  }

  private async invite(guests: readonly Handle[], message: string): Promise<void> {
    await Promise.all(guests.map((guest) => this.inRoom((room) => this.guests.invite(guest, room, message))));
  }

  private configure(room: Room, { title, description, private: hidden }: Partial<RoomConfig>): void {
    if (hidden && !room.canHide) {
      throw new TelepathyError('PermissionDenied', 'a room that is shared with others cannot be made private');
    }
    this.show(room.set({ title, description }));
    if (hidden) room.hide();
    else if (hidden === false) room.reveal();
  }

  private show(settings: readonly Setting[]): void {
    for (const { name, value, author, time } of settings) {
      if (name === 'subject') this.subject.update({ text: value, actor: this.handleOf(author), time: new Date(time) });
      else this.config.update({ [name]: value });
    }
  }

  private inRoom<Result>(action: (room: Room) => Result): Result {
    return withTelepathyErrors(() => {
      if (!this.room) throw new RoomError('unavailable', `you are not in ${this.targetId}`);
      return action(this.room);
    });
  }

  private handleOf(name: string): Handle {
    return memberHandle(this.connection, this.targetId, name);
  }

  private handlesOf(names: readonly string[]): Handle[] {
    return names.map((name) => this.handleOf(name)).filter((handle) => handle !== 0);
  }
}
