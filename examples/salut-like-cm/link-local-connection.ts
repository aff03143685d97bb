import {
  AliasMixin,
  BaseConnection,
  ChannelManager,
  ChannelType,
  ContactListMixin,
  HandleType,
  Logger,
  messageOf,
  PresenceMixin,
  SubscriptionState,
  TelepathyError,
  type ConnectResult,
} from 'telepathy-ts';
import { ChatChannel } from './chat-channel';
import type { Contact } from './contacts/contact';
import { Network } from './network';
import { publishedName, type parameters } from './parameters';
import { presenceOf, profileOf, STATUSES, type StatusName } from './presence';
import { RoomListChannel } from './room-list-channel';
import { RoomManager } from './room-manager';
import { decodeInvitation, type Invitation } from './rooms/invitation';
import { isRoomName, ROOM_NAME_RULE } from './rooms/room-name';
import { decodeChat } from './xmpp/chat-message';
import type { Received } from './xmpp/peer';

const log = new Logger('rooms');

/** Everyone on a link sees everyone else. */
const MUTUAL = { subscribe: SubscriptionState.Yes, publish: SubscriptionState.Yes };

/** Shows the LAN to Telepathy clients. The contact list is whoever is there now. */
export class LinkLocalConnection extends BaseConnection<typeof parameters> {
  private readonly list = this.use(new ContactListMixin());
  private readonly aliases = this.use(new AliasMixin());
  private readonly presence = this.use(
    new PresenceMixin<StatusName>({
      statuses: STATUSES,
      fallback: 'offline',
      publish: (presence) => this.network.describe(profileOf(presence)),
    }),
  );
  readonly chats: ChannelManager<ChatChannel> = this.manage(
    new ChannelManager({ type: ChannelType.Text, target: HandleType.Contact, channel: ChatChannel }),
  );
  private readonly rooms = this.manage(new RoomManager());
  readonly roomLists: ChannelManager<RoomListChannel> = this.manage(
    new ChannelManager({ type: ChannelType.RoomList, target: HandleType.None, channel: RoomListChannel }),
  );
  private opened?: Network;

  /** Opened on first use, which is in `connect`. */
  get network(): Network {
    return (this.opened ??= new Network(
      { message: (received) => this.receive(received), renamed: (name) => this.rename(name) },
      this.signal,
    ));
  }

  protected async connect(): Promise<ConnectResult> {
    const { 'first-name': firstName, 'last-name': lastName, nickname, email, jid } = this.parameters;
    this.network.describe({ firstName, lastName, nickname, email, jid, ...profileOf(this.presence.own) });
    this.network.contacts.watch({
      appeared: (contact) => this.show(contact),
      changed: (contact) => this.show(contact),
      gone: (contact) => this.hide(contact),
      forgotten: (contact) => this.forget(contact),
    });
    const selfId = await this.network.join(publishedName(this.parameters));
    this.aliases.update([[this.contactHandles.ensure(selfId), this.network.alias]]);
    this.list.markRetrieved();
    return { selfId };
  }

  protected override shutDown(): Promise<void> | undefined {
    return this.opened?.close();
  }

  protected override normalizeRoom(id: string): string {
    if (!isRoomName(id)) throw new TelepathyError('InvalidHandle', ROOM_NAME_RULE);
    return id;
  }

  private rename(name: string): void {
    this.setSelfId(name);
    this.aliases.update([[this.selfHandle, this.network.alias]]);
  }

  private show({ name, alias, profile }: Contact): void {
    const handle = this.contactHandles.ensure(name);
    this.aliases.update([[handle, alias]]);
    this.presence.update([[handle, presenceOf(profile)]]);
    this.list.update([[handle, MUTUAL]]);
  }

  private hide({ name }: Contact): void {
    const handle = this.contactHandles.ensure(name);
    this.chats.get(handle)?.contactLeft();
    if (handle !== this.selfHandle) this.presence.update([[handle, { status: 'offline' }]]);
    this.list.remove([handle]);
  }

  private forget({ name }: Contact): void {
    const handle = this.contactHandles.lookUp(name);
    if (handle && handle !== this.selfHandle) this.aliases.update([[handle, '']]);
  }

  private receive({ contact, stanza }: Received): void {
    const handle = this.contactHandles.ensure(contact);
    let invitation: Invitation | undefined;
    try {
      invitation = decodeInvitation(stanza);
    } catch (error) {
      return log.warning(`Refused an invitation from ${contact}: ${messageOf(error)}`);
    }
    // One invitation too many is still shown, as the text that it carries for clients without rooms.
    if (invitation && this.rooms.offer(handle, invitation)) return;

    const chat = decodeChat(stanza);
    // Typing alone does not open a window.
    const channel = chat.message || chat.bounce ? this.chats.ensure(handle) : this.chats.get(handle);
    channel?.receive(chat);
  }
}
