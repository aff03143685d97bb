import {
  BaseChannel,
  ChannelManager,
  ChannelType,
  ChatStateMixin,
  ConferenceMixin,
  GroupMixin,
  HandleType,
  PasswordMixin,
  RoomConfigMixin,
  RoomListMixin,
  SubjectMixin,
  AliasMixin,
  type RoomListOptions,
} from '../../../src';
import { Chat, withChats } from '../../support/chats';

/** Handles with a slash are channel-specific. `vault` asks for a password, and `slow` waits for `admit`. */
export class ServedRoom extends Chat {
  readonly partings: string[] = [];
  readonly group: GroupMixin = this.use(
    new GroupMixin({
      isChannelSpecific: (contact) => this.connection.contactHandles.inspect(contact).includes('/'),
      invite: (remotePending, message) => this.group.update({ remotePending, message, actor: this.group.selfHandle }),
      kick: (removed, message, reason) => this.group.update({ removed, message, reason, actor: this.group.selfHandle }),
      leave: (message) => void this.partings.push(message),
    }),
  );
  readonly typing = this.use(new ChatStateMixin({ send: () => undefined }));
  readonly subject = this.use(new SubjectMixin({ set: () => undefined }));
  readonly config = this.use(new RoomConfigMixin({ mutable: ['title'], configure: () => undefined }));
  readonly password = this.use(new PasswordMixin({ provide: (given) => given === 'open sesame' && this.admit() }));
  readonly conference: ConferenceMixin = this.use(
    new ConferenceMixin(this.group, {
      merge: (chat) => this.conference.add(chat, this.connection.contactHandles.ensure(`${this.targetId}/guest`)),
    }),
  );
  readonly begun = this.begin();

  admit() {
    this.group.update({ members: [this.group.selfHandle] });
    return true;
  }

  private begin() {
    if (!this.request) return;
    this.group.setSelf(this.connection.contactHandles.ensure(`${this.targetId}/me`));
    this.group.update({ remotePending: [this.group.selfHandle] });
    if (this.targetId === 'vault') this.password.ask();
    else if (this.targetId === 'slow') setImmediate(() => (this.connection as ServedRooms).onSlowJoin?.(this));
    else this.admit();
  }
}

class Listing extends BaseChannel {
  readonly list = this.use(new RoomListMixin({ list: (...args) => (this.connection as ServedRooms).list(...args) }));
}

export class ServedRooms extends withChats(Chat) {
  list: RoomListOptions['list'] = (found) => {
    found([{ id: 'vault', passwordProtected: true }]);
    found([{ id: 'lounge', memberCount: 2, subject: 'tea\u001b[2J' }]);
  };
  onSlowJoin?: (room: ServedRoom) => void;
  readonly aliases = this.use(new AliasMixin());
  readonly rooms = this.manage(
    new ChannelManager({
      type: ChannelType.Text,
      target: HandleType.Room,
      channel: ServedRoom,
      allow: [ConferenceMixin.requestable()],
    }),
  );
  readonly lists = this.manage(
    new ChannelManager({ type: ChannelType.RoomList, target: HandleType.None, channel: Listing }),
  );
}
