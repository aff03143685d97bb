import {
  BaseConnection,
  ChannelManager,
  ChannelType,
  HandleType,
  LegacyTubesMixin,
  Logger,
  messageOf,
  TelepathyError,
  type ConnectionInit,
  type ConnectResult,
} from 'telepathy-ts';
import { openKeys, type Keys } from './keys/open-keys';
import { Network } from './network/network';
import { dnsSdOptions, publishedName, type parameters } from './parameters';
import { decodeInvitation, type Invitation } from './rooms/invitation';
import { isRoomName, ROOM_NAME_RULE } from './rooms/room-name';
import { ChatChannel } from './telepathy/chats/chat-channel';
import { FileManager } from './telepathy/files/file-manager';
import { KeysMixin } from './telepathy/keys/keys-mixin';
import { NO_ROOMS } from './telepathy/rooms/check-rooms-allowed';
import { RoomListChannel } from './telepathy/rooms/room-list-channel';
import { RoomManager } from './telepathy/rooms/room-manager';
import { Roster } from './telepathy/roster/roster';
import { telepathyErrorOf } from './telepathy/telepathy-error-of';
import { ContactStreamManager } from './telepathy/tubes/contact-stream-manager';
import { ROOM_STREAM_TUBES } from './telepathy/tubes/room-stream-channel';
import { Sugar } from './telepathy/sugar/sugar';
import { DBUS_TUBES, type DBusTubeChannel } from './telepathy/tubes/dbus-tube-channel';
import { RoomTubeManager } from './telepathy/tubes/room-tube-manager';
import { decodeChat } from './xmpp/chat-message';
import type { Received } from './xmpp/peer';

const log = new Logger('rooms');

/** Shows the LAN to Telepathy clients. The contact list is whoever is there now. */
export class LinkLocalConnection extends BaseConnection<typeof parameters> {
  private readonly roster: Roster = new Roster(this);
  readonly chats: ChannelManager<ChatChannel> = this.manage(
    new ChannelManager({ type: ChannelType.Text, target: HandleType.Contact, channel: ChatChannel }),
  );
  private readonly rooms = this.manage(new RoomManager());
  readonly files = this.manage(new FileManager());
  readonly contactStreamTubes = this.manage(new ContactStreamManager());
  readonly roomStreamTubes = this.manage(new RoomTubeManager(this.rooms, ROOM_STREAM_TUBES));
  readonly dbusTubes: RoomTubeManager<DBusTubeChannel> = this.manage(new RoomTubeManager(this.rooms, DBUS_TUBES));
  readonly roomLists: ChannelManager<RoomListChannel> = this.manage(
    new ChannelManager({ type: ChannelType.RoomList, target: HandleType.None, channel: RoomListChannel }),
  );
  private readonly sugar: Sugar = new Sugar(this, this.rooms);
  private readonly keys = this.use(new KeysMixin());
  private opened?: Network;
  private stored?: Keys;
  private leaving?: Promise<void>;

  constructor(init: ConnectionInit) {
    super(init);
    for (const mixin of [...this.roster.mixins, ...this.sugar.mixins]) this.use(mixin);
    // Sugar's activities share through the deprecated Tubes channel.
    this.use(new LegacyTubesMixin({ targets: [HandleType.Room, HandleType.Contact] }));
  }

  /** Opened on first use, which is in `connect`. */
  get network(): Network {
    return (this.opened ??= new Network(
      { message: (received) => this.receive(received), renamed: (name) => this.rename(name) },
      this.signal,
      dnsSdOptions(this.parameters),
    ));
  }

  /** Messages that are on their way get a moment, and then a report, while there are channels to carry one. */
  override disconnect(error?: unknown): Promise<void> {
    const courier = this.signal.aborted ? undefined : this.opened?.courier;
    if (error === undefined && courier?.busy) return (this.leaving ??= courier.drain().then(() => super.disconnect()));
    courier?.abandon();
    return super.disconnect(error);
  }

  protected async connect(): Promise<ConnectResult> {
    const { 'first-name': firstName, 'last-name': lastName, nickname, email, jid } = this.parameters;
    this.network.describe({ firstName, lastName, nickname, email, jid });
    this.network.contacts.watch({
      gone: ({ name }) => this.chats.lookUp(name)?.contactLeft(),
    });
    const keys = await openKeys(publishedName(this.parameters)).catch((error: unknown) => {
      throw new TelepathyError('EncryptionError', messageOf(error));
    });
    this.signal.throwIfAborted();
    this.stored = keys;
    this.network.encryptWith(keys, { required: this.parameters['require-encryption'] });
    this.network.security.watch(
      {
        changed: (name) => this.chats.lookUp(name)?.reviewKey(),
        alert: (name) => this.chats.ensure(this.contactHandles.ensure(name)).reviewKey(),
      },
      this.signal,
    );
    this.keys.start(keys);
    this.sugar.start(this.network);
    this.roster.start();
    const selfId = await this.network.join(publishedName(this.parameters)).catch((error: unknown) => {
      throw telepathyErrorOf(error);
    });
    this.roster.joined(selfId);
    return { selfId };
  }

  protected override async shutDown(): Promise<void> {
    await this.opened?.close();
    await this.stored?.known.settled();
  }

  /** Names compare without case. Each keeps the spelling that it was first met in, which is what clients have stored. */
  protected override normalizeContact(id: string): string {
    return this.opened?.contacts.identify(id) ?? id;
  }

  protected override normalizeRoom(id: string): string {
    if (!isRoomName(id)) throw new TelepathyError('InvalidHandle', ROOM_NAME_RULE);
    return id;
  }

  private rename(name: string): void {
    this.setSelfId(name);
    this.roster.showSelf(name);
  }

  private receive({ contact, stanza, line }: Received): void {
    const handle = this.contactHandles.ensure(contact);
    const { invitations, roomNames } = this.network.activities;
    invitations.receive(contact, stanza);
    let invitation: Invitation | undefined;
    try {
      invitation = decodeInvitation(stanza);
    } catch (error) {
      log.warning(`Refused an invitation from ${contact}: ${messageOf(error)}`);
    }
    // An invitation that is refused, or is one too many, is still shown, as the text that it carries for clients without rooms.
    const forbidden = invitation !== undefined && this.network.security.required;
    if (invitation && !forbidden && this.rooms.offer(handle, invitation, roomNames)) return;

    this.network.courier.receive(contact, line, decodeChat(stanza), (chat, supersedes) => {
      // Typing alone does not open a window.
      const channel = chat.message || chat.bounce ? this.chats.ensure(handle) : this.chats.get(handle);
      return channel?.receive(chat, line.key, supersedes) ?? false;
    });
    if (forbidden) this.chats.ensure(handle).tell(`You cannot accept this invitation: ${NO_ROOMS}.`);
  }
}
