import {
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
  TelepathyError,
  type ConnectResult,
} from 'telepathy-ts';
import { AwayTracker } from './away-tracker';
import { ChatChannel } from './chat-channel';
import { Inbox } from './inbox';
import { checkNick, checkRoomName, foldCase, usernameFor } from './names';
import type { parameters } from './parameters';
import { People } from './people';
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
const CHANNELS_COMMANDS = ['INVITE', 'JOIN', 'KICK', 'PART', 'PRIVMSG', 'QUIT', 'TOPIC'];

/** One nick on one server. */
export class IrcConnection extends BaseConnection<typeof parameters> {
  readonly spellings = new Spellings();
  readonly people: People = new People(this);
  readonly inbox: Inbox = new Inbox(this);
  readonly away: AwayTracker = new AwayTracker(this);
  readonly presence = this.use(this.away.mixin);
  readonly aliases = this.use(this.people.aliases);
  readonly renaming = this.use(this.people.renaming);
  readonly info = this.use(
    new ContactInfoMixin({ fetch: (contact) => whois(this.server, this.people.nickOf(contact)) }),
  );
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

  /** With TLS, nothing is said until Node or the user has trusted the server's certificate. */
  get usesTls(): boolean {
    return this.parameters['use-ssl'];
  }

  /** Under Idle's name, the accounts and the clients were made for Idle. */
  get standsInForIdle(): boolean {
    return managerNameOf(this) === 'idle';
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
    this.people.start();
    this.away.start();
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

  private async logIn(password: string | undefined, signal: AbortSignal): Promise<void> {
    const { account: nick, username, fullname, 'use-sasl': useSasl } = this.parameters;
    // Idle knows no SASL, so the password of one of its accounts may be for the server or a bouncer alone.
    const isRequired = !this.standsInForIdle || this.givenParameters.has('use-sasl');
    const sasl = useSasl ? { account: username || nick, isRequired } : undefined;
    const names = { nick, username: username || usernameFor(nick), fullname: fullname || nick };
    // Polari has no way to enter a password until a login has failed for want of one.
    const credentials = { ...names, password, sasl, blamesPassword: this.standsInForIdle };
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
}
