import type { Line } from 'irc-framework/src/client';
import {
  AliasMixin,
  BaseConnection,
  CertificateMixin,
  ChannelManager,
  ChannelType,
  ContactInfoMixin,
  HandleType,
  Logger,
  onAbort,
  PasswordPromptMixin,
  RenamingMixin,
  TelepathyError,
  type ConnectResult,
  type Handle,
} from 'telepathy-ts';
import { AwayTracker } from './away-tracker';
import { ChatChannel } from './chat-channel';
import { checkNick, checkRoomName, foldCase } from './names';
import type { parameters } from './parameters';
import { RoomListChannel } from './room-list-channel';
import { RoomManager } from './room-manager';
import { whois } from './whois';
import { charsetCalled } from './wire/charset';
import { dial } from './wire/dial';
import { refusalOf, UNDELIVERED } from './wire/numerics';
import type { Said } from './wire/said';
import { Server, type ServerListener } from './wire/server';

const log = new Logger('irc');

/** One nick on one server. Identifiers are nicks in lower case, and aliases are nicks as their owners spell them. */
export class IrcConnection extends BaseConnection<typeof parameters> {
  readonly away: AwayTracker = new AwayTracker(this);
  readonly presence = this.use(this.away.mixin);
  private readonly aliases = this.use(new AliasMixin({ setOwn: (nick) => this.changeNick(nick) }));
  private readonly renaming = this.use(new RenamingMixin({ rename: (nick) => this.changeNick(nick) }));
  readonly info = this.use(
    new ContactInfoMixin({ fetch: (contact) => whois(this.server, this.contactHandles.inspect(contact)) }),
  );
  private readonly passwords = this.use(new PasswordPromptMixin());
  private readonly certificates = this.use(new CertificateMixin());

  private readonly chats: ChannelManager<ChatChannel> = this.manage(
    new ChannelManager({ type: ChannelType.Text, target: HandleType.Contact, channel: ChatChannel }),
  );
  private readonly rooms: RoomManager = this.manage(new RoomManager());
  readonly roomLists: ChannelManager<RoomListChannel> = this.manage(
    new ChannelManager({ type: ChannelType.RoomList, target: HandleType.None, channel: RoomListChannel }),
  );
  private link?: Server;

  get server(): Server {
    if (!this.link) throw new TelepathyError('Disconnected', 'not connected');
    return this.link;
  }

  /** The handle of someone whom the server has named, or zero if that is no nick, as when a server speaks. */
  meet(nick: string): Handle {
    const contact = this.contactHandles.tryEnsure(nick) ?? 0;
    if (contact && this.aliases.get(contact) !== nick) this.aliases.update([[contact, nick]]);
    return contact;
  }

  /** As `meet`, with one signal for all of the aliases. What is no nick is left out. */
  meetAll(nicks: readonly string[]): Handle[] {
    const spellings = new Map<Handle, string>();
    nicks.forEach((nick) => spellings.set(this.contactHandles.tryEnsure(nick) ?? 0, nick));
    spellings.delete(0);
    this.aliases.update(spellings);
    return Array.from(spellings.keys());
  }

  protected async connect(signal: AbortSignal): Promise<ConnectResult> {
    const { account: username, password, 'password-prompt': prompt } = this.parameters;
    if (password || !prompt) await this.logIn(password, signal);
    else await this.passwords.ask({ username, logIn: (given) => this.logIn(given, signal) });
    this.server.signal.throwIfAborted();
    return { selfId: this.server.nick };
  }

  protected override connected(): void {
    const { server } = this;
    this.meet(server.nick);
    this.away.start();
    server.client.on('nick', ({ nick, new_nick }) => this.renaming.renamed(this.meet(nick), this.meet(new_nick)));
    onAbort(server.signal, () => void this.disconnect(server.signal.reason));
    const listener: ServerListener = {
      said: (said) => this.heard(said),
      names: (room, entries) => this.rooms.lookUp(room)?.listed(entries),
      unasked: (line) => this.checkUndelivered(line),
    };
    server.start(listener, this.parameters['keepalive-interval']);
  }

  protected override shutDown(): Promise<void> | undefined {
    return this.link?.quit(this.parameters['quit-message'] ?? '');
  }

  protected override normalizeContact(id: string): string {
    return this.fold(checkNick(id));
  }

  protected override normalizeRoom(id: string): string {
    return this.fold(checkRoomName(id));
  }

  private fold(name: string): string {
    return this.link?.fold(name) ?? foldCase(name);
  }

  private async logIn(password: string | undefined, signal: AbortSignal): Promise<void> {
    const { account: nick, server: host, port, username, fullname, 'use-ssl': tls, 'use-sasl': sasl } = this.parameters;
    const charset = charsetCalled(this.parameters.charset);
    const socket = await dial({ host, port, certificates: tls ? this.certificates : undefined }, signal);
    this.link = new Server(socket, charset);
    await this.link.logIn({ nick, username: username || nick, fullname: fullname || nick, password, sasl });
  }

  private async changeNick(nick: string): Promise<void> {
    const { server } = this;
    if (!this.contactHandles.tryEnsure(nick))
      throw new TelepathyError('InvalidArgument', `'${nick}' is not a valid nick`);
    if (nick === server.nick) return;
    // The server may cut the nick short, so any change of ours is the answer.
    const before = server.nick;
    await server.ask([`NICK ${nick}`], { about: [nick, before], until: () => server.nick !== before });
  }

  private heard(said: Said): void {
    const sender = this.meet(said.nick);
    const isPrivate =
      sender !== 0 && (said.target === this.server.nick || this.server.isSame(said.target, this.server.nick));
    // A message for a room's operators goes to `@#room`.
    const channel = isPrivate
      ? this.chats.ensure(sender)
      : this.rooms.lookUp(said.target.replace(/^[~@%]+|^[&+](?=#)/, ''));
    if (channel) channel.receive(sender, said);
    else log.debug(`to ${said.target}: ${said.text}`);
  }

  private checkUndelivered(line: Line): void {
    const error = UNDELIVERED.has(line.command) && refusalOf(line);
    if (!error) return;
    const [, target = ''] = line.params;
    (this.rooms.lookUp(target) ?? this.chats.lookUp(target))?.undelivered(error);
  }
}
