import {
  AliasMixin,
  BaseConnection,
  CertificateMixin,
  ChannelManager,
  ChannelType,
  ContactInfoMixin,
  HandleType,
  hook,
  IrcCommandMixin,
  managerNameOf,
  onAbort,
  PasswordPromptMixin,
  refoldHandles,
  RenamingMixin,
  TelepathyError,
  type ConnectResult,
  type Handle,
} from 'telepathy-ts';
import { AwayTracker } from './away-tracker';
import { ChatChannel } from './chat-channel';
import { Inbox } from './inbox';
import { checkNick, checkRoomName, foldCase, isNick, usernameFor } from './names';
import type { parameters } from './parameters';
import { RoomListChannel } from './room-list-channel';
import { RoomManager } from './room-manager';
import { Spellings } from './spellings';
import { whois } from './whois';
import { charsetCalled } from './wire/charset';
import { dial } from './wire/dial';
import { logIn } from './wire/login';
import { Server } from './wire/server';

/** RFC 7194. */
const TLS_PORT = 6697;
/** A handle lasts as long as its connection. The largest networks have a tenth as many users. */
const MAX_CONTACTS = 1_000_000;
const CHANNELS_COMMANDS = ['INVITE', 'JOIN', 'KICK', 'PART', 'PRIVMSG', 'QUIT', 'TOPIC'];

/** One nick on one server. Aliases are nicks as their owners spell them, and identifiers are those in lower case. */
export class IrcConnection extends BaseConnection<typeof parameters> {
  readonly spellings = new Spellings();
  readonly inbox: Inbox = new Inbox(this);
  readonly away: AwayTracker = new AwayTracker(this);
  readonly presence = this.use(this.away.mixin);
  private readonly aliases = this.use(new AliasMixin({ setOwn: (nick) => this.changeNick(nick) }));
  private readonly renaming = this.use(new RenamingMixin({ rename: (nick) => this.changeNick(nick) }));
  readonly info = this.use(new ContactInfoMixin({ fetch: (contact) => whois(this.server, this.nickOf(contact)) }));
  readonly commands = this.use(new IrcCommandMixin({ send: (line, verb) => this.sendRaw(line, verb) }));
  private readonly passwords = this.use(new PasswordPromptMixin());
  private readonly certificates = this.use(new CertificateMixin());

  readonly chats: ChannelManager<ChatChannel> = this.manage(
    new ChannelManager({ type: ChannelType.Text, target: HandleType.Contact, channel: ChatChannel }),
  );
  readonly rooms: RoomManager = this.manage(new RoomManager());
  readonly roomLists: ChannelManager<RoomListChannel> = this.manage(
    new ChannelManager({ type: ChannelType.RoomList, target: HandleType.None, channel: RoomListChannel }),
  );
  private link?: Server;
  private saslFailure?: string;

  get server(): Server {
    if (!this.link) throw new TelepathyError('Disconnected', 'not connected');
    return this.link;
  }

  /** Under Idle's name, the accounts and the clients were made for Idle. */
  get standsInForIdle(): boolean {
    return managerNameOf(this) === 'idle';
  }

  /** The sender of what the server itself says. */
  get serverContact(): Handle {
    return this.meet(this.server.name) || this.meet('*server');
  }

  /** The handle of someone whom the server has named, or zero if that is no nick, as when a server speaks. */
  meet(nick: string): Handle {
    const contact = this.handleOf(nick);
    if (contact && this.aliases.get(contact) !== nick && this.isAliasOf(contact, nick)) {
      this.aliases.update([[contact, nick]]);
      if (nick === nick.toLowerCase()) this.spellings.forget(nick);
    }
    return contact;
  }

  /** As `meet`, with one signal for all of the aliases. What is no nick is left out. */
  meetAll(nicks: readonly string[]): Handle[] {
    const contacts: Handle[] = [];
    const aliases: [Handle, string][] = [];
    for (const nick of nicks) {
      const contact = this.handleOf(nick);
      if (!contact) continue;
      contacts.push(contact);
      if (this.aliases.get(contact) !== nick && this.isAliasOf(contact, nick)) aliases.push([contact, nick]);
    }
    this.aliases.update(aliases);
    return contacts;
  }

  /** What to call someone in a command. */
  nickOf(contact: Handle): string {
    return this.spellings.of(this.contactHandles.inspect(contact));
  }

  protected async connect(signal: AbortSignal): Promise<ConnectResult> {
    const { account: username, password, 'password-prompt': prompt } = this.parameters;
    // The channels are still open then, so they can report what was not sent.
    onAbort(signal, () => this.link?.stopSending());
    if (password || !prompt) await this.logIn(password, signal);
    else await this.passwords.ask({ username, logIn: (given) => this.logIn(given, signal) });
    this.server.signal.throwIfAborted();
    return { selfId: this.server.nick };
  }

  protected override connected(): void {
    const { server } = this;
    this.meet(server.nick);
    this.away.start();
    server.on('NICK', ({ nick, params: [next = ''] }) => this.renamed(nick, next));
    onAbort(server.signal, () => void this.disconnect(server.signal.reason));
    if (this.saslFailure !== undefined)
      this.inbox.notify(`You are connected, but not logged in to an account. SASL failed: ${this.saslFailure}`);
    server.start(
      { said: (said) => this.inbox.heard(said), featuresChanged: () => this.featuresChanged() },
      this.parameters['keepalive-interval'],
    );
  }

  protected override shutDown(): Promise<void> | undefined {
    return this.link?.quit(this.parameters['quit-message'] ?? '');
  }

  protected override normalizeContact(id: string): string {
    return this.spellings.identify(checkNick(id));
  }

  protected override normalizeRoom(id: string): string {
    return this.spellings.identify(checkRoomName(id));
  }

  protected override [hook.foldId](id: string): string {
    return this.link ? foldCase(id, this.link.features.caseMapping) : id;
  }

  private renamed(before: string, after: string): void {
    const from = this.meet(before);
    // `a[` and `a{` may be one name to the server, but each needs its own identifier. An open chat keeps the one it has.
    const isRespelled = from !== 0 && this.server.isSame(before, after) && !this.chats.get(from);
    if (isRespelled) this.contactHandles.respell(after);
    const to = this.meet(after);
    if (from && to) this.renaming.renamed(from, to);
  }

  /** As in Idle, what channels do is not done behind their backs. */
  private sendRaw(line: string, verb: string): void {
    if (CHANNELS_COMMANDS.includes(verb))
      throw new TelepathyError('InvalidArgument', `${verb} has an interface of its own, and cannot be sent raw`);
    this.server.sendRaw(line);
  }

  private featuresChanged(): void {
    refoldHandles(this);
    for (const room of this.rooms) room.featuresChanged();
  }

  private handleOf(nick: string): Handle {
    if (this.contactHandles.size >= MAX_CONTACTS)
      this.server.end(new TelepathyError('NetworkError', 'the server has named too many people'));
    return (nick && this.contactHandles.tryEnsure(nick)) || 0;
  }

  /** `bob{m}` may be the same person as `Bob[m]`, but Polari needs an alias that is the identifier in other case. */
  private isAliasOf(contact: Handle, nick: string): boolean {
    return nick.toLowerCase() === this.contactHandles.inspect(contact);
  }

  private async logIn(password: string | undefined, signal: AbortSignal): Promise<void> {
    const { account: nick, username, fullname, 'use-sasl': useSasl } = this.parameters;
    // Idle knows no SASL, so the password of one of its accounts may be for the server or a bouncer alone.
    const isRequired = !this.standsInForIdle || this.givenParameters.has('use-sasl');
    const sasl = useSasl ? { account: username || nick, isRequired } : undefined;
    const credentials = { nick, username: username || usernameFor(nick), fullname: fullname || nick, password, sasl };
    ({ saslFailure: this.saslFailure } = await logIn(() => this.dial(signal), credentials));
  }

  private async dial(signal: AbortSignal): Promise<Server> {
    const { server: host, 'use-ssl': tls } = this.parameters;
    const port = tls && !this.givenParameters.has('port') ? TLS_PORT : this.parameters.port;
    const charset = charsetCalled(this.parameters.charset);
    signal.throwIfAborted();
    const socket = await dial({ host, port, certificates: tls ? this.certificates : undefined }, signal);
    this.link = new Server(socket, charset);
    return this.link;
  }

  private async changeNick(nick: string): Promise<void> {
    const { server } = this;
    if (!isNick(nick)) throw new TelepathyError('InvalidArgument', `'${nick}' is not a valid nick`);
    if (nick === server.nick) return;
    // The server may cut the nick short, so any change of ours is the answer.
    const before = server.nick;
    await server.ask([`NICK ${nick}`], { about: [nick, before], until: () => server.nick !== before });
  }
}
