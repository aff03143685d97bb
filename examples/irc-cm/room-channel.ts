import {
  ChannelGroupChangeReason as Reason,
  GroupMixin,
  PasswordMixin,
  RoomConfigMixin,
  RoomMixin,
  SubjectMixin,
  TelepathyError,
  type Handle,
  type RoomConfig,
} from 'telepathy-ts';
import { ChatChannel } from './chat-channel';
import { checkWord } from './names';
import { configOf, modeChangesFor, MUTABLE_SETTINGS, type Modes } from './room-modes';
import type { Line } from './wire/line';

/** Finding out who is away in a larger room costs more than it tells. */
const MAX_WHO_MEMBERS = 200;
const MAX_MEMBERS = 100_000;

/** An IRC channel. Its state changes only when the server says so. */
export class RoomChannel extends ChatChannel {
  readonly room = this.use(new RoomMixin());
  readonly group: GroupMixin = this.use(
    new GroupMixin({
      join: () => this.join(),
      invite: (contacts) => this.forEach(contacts, (nick, contact) => this.invite(nick, contact)),
      kick: (contacts, message) => this.forEach(contacts, (nick, contact) => this.kick(nick, contact, message)),
      leave: (message) => this.part(message),
      messages: ['kick', 'leave'],
    }),
  );
  readonly subject = this.use(new SubjectMixin({ set: (text) => this.setTopic(text) }));
  private readonly password = this.use(new PasswordMixin({ provide: (key) => this.tryKey(key) }));
  private readonly config = this.use(
    new RoomConfigMixin({ mutable: MUTABLE_SETTINGS, configure: (changes) => this.configure(changes) }),
  );
  /** The list of members so far, each as `@nick` or the like. */
  private listing: string[] = [];
  /** The server has put us in the room, and has yet to say who else is there. */
  private isEntering = false;
  /** The server has refused our last JOIN, so there is nothing to leave. */
  private isTurnedAway = false;
  private modes: Modes = new Map();
  /** The symbols of the user's ranks, such as `@+`. */
  private ranks = '';

  get isMember(): boolean {
    return this.group.selfStanding === 'members';
  }

  /** Mission Control closes the channels of a client that has crashed. That must not take the user out of the room. */
  override close(): Promise<void> {
    return this.isMember ? Promise.resolve(this.reopen()) : super.close();
  }

  /** We have joined, or a bouncer has for us. It does so again whenever it finds its way back to the server. */
  joined(name: string): void {
    this.wireName = name;
    this.isTurnedAway = false;
    this.isEntering = true;
    this.listing = [];
    if (!this.isMember) this.group.update({ remotePending: [this.selfHandle] });
  }

  /** Takes a part of the list of members. */
  listed(entries: readonly string[]): void {
    if (this.listing.length < MAX_MEMBERS) this.listing.push(...entries);
  }

  /** The whole list replaces the members that we knew, and completes a join. */
  listEnded(): void {
    const { connection, group } = this;
    const { server } = connection;
    const entries = this.listing.splice(0);
    if (!this.isEntering && !(this.isMember && entries.length > 0)) return;
    const nicks = entries.map((entry) => server.features.nickIn(entry));
    const members = connection.people.meetAll([...nicks, server.nick]);
    const staying = this.isMember ? new Set(members) : undefined;
    group.update({ members, removed: staying ? group.members.filter((contact) => !staying.has(contact)) : [] });

    const own = nicks.findIndex((nick) => server.isSelf(nick));
    this.ranks = entries[own]?.slice(0, entries[own].indexOf(nicks[own] as string)) ?? '';
    this.password.withdraw();
    this.showModes();
    if (!this.isEntering) return;
    this.isEntering = false;
    this.askLater('MODE');
    if (server.capabilities.has('away-notify') && entries.length <= MAX_WHO_MEMBERS) this.askLater('WHO');
  }

  /**
   * @param words - Such as `+ol`, `ada` and `5`.
   * @param complete - These are all of the room's modes, not changes to them.
   */
  modesChanged(words: readonly string[], complete: boolean): void {
    const { server } = this.connection;
    if (complete) this.modes = new Map();
    for (const { mode, isSet, param } of server.features.modeChangesIn(words)) {
      const symbol = server.features.symbolOf(mode);
      if (symbol) {
        if (server.isSelf(param)) this.rankChanged(symbol, isSet);
      } else if (isSet) this.modes.set(mode, param);
      else this.modes.delete(mode);
    }
    this.showModes();
    if (complete) this.config.markRetrieved();
  }

  /** What we have read of this room, we have read by rules that no longer hold. */
  featuresChanged(): void {
    if (!this.isMember) return;
    this.showModes();
    this.askLater('NAMES');
    this.askLater('MODE');
  }

  protected override checkMaySend(): void {
    if (this.modes.has('m') && !this.connection.server.features.powersOf(this.ranks).hasVoice)
      throw new TelepathyError('PermissionDenied', `${this.targetId} is moderated, and you have no voice`);
  }

  protected override opening(): Promise<void> {
    return this.join();
  }

  protected override closing(): void {
    this.part('');
  }

  private rankChanged(symbol: string, isHeld: boolean): void {
    this.ranks = this.ranks.replaceAll(symbol, '') + (isHeld ? symbol : '');
    // The list may have shown only the highest of our ranks.
    if (!this.ranks && !this.connection.server.capabilities.has('multi-prefix')) this.askLater('NAMES');
  }

  private showModes(): void {
    const { isOperator, isHelper } = this.connection.server.features.powersOf(this.ranks);
    this.config.update(configOf(this.modes));
    this.config.permit(isOperator);
    this.subject.permit(isHelper || !this.modes.has('t'));
    this.group.permit({ kick: isHelper });
  }

  private askLater(query: 'MODE' | 'NAMES' | 'WHO'): void {
    this.connection.server.sendLater(`${query} ${this.wireName}`, this.signal);
  }

  private async join(): Promise<void> {
    this.group.update({ remotePending: [this.selfHandle], actor: this.selfHandle });
    if (!(await this.tryKey(''))) this.password.ask();
  }

  private async tryKey(key: string): Promise<boolean> {
    this.isTurnedAway = false;
    try {
      const line = `JOIN ${this.wireName} ${checkWord(key)}`.trimEnd();
      const question = { about: [this.targetId], until: () => this.isMember, signal: this.signal };
      // A bouncer may join the room while our JOIN waits its turn, and would then not answer it.
      await this.connection.server.ask([line], { ...question, isMoot: () => this.isMember });
      return true;
    } catch (error) {
      this.isTurnedAway = !this.signal.aborted && error instanceof TelepathyError && error.code !== 'NetworkError';
      if (error instanceof TelepathyError && error.code === 'AuthenticationFailed') return false;
      throw error;
    }
  }

  /** Also while a join is on its way, or the server would keep us in a room that has no channel. */
  private part(message: string): void {
    const { server } = this.connection;
    const standing = this.group.selfStanding;
    if (!standing || standing === 'localPending' || this.isTurnedAway) return;
    server.enqueue(this.targetId, [{ line: server.withText(`PART ${this.wireName}`, message) }]);
  }

  private async invite(nick: string, contact: Handle): Promise<void> {
    await this.ask(`INVITE ${nick} ${this.wireName}`, ({ command }) => command === '341', nick);
    if (this.group.standingOf(contact)) return;
    this.group.update({ remotePending: [contact], actor: this.selfHandle, reason: Reason.Invited });
  }

  private kick(nick: string, contact: Handle, message: string): Promise<void> {
    const command = this.connection.server.withText(`KICK ${this.wireName} ${nick}`, message);
    return this.ask(command, ({ command: said }) => said === 'KICK' && !this.group.standingOf(contact), nick);
  }

  private async setTopic(text: string): Promise<void> {
    // Some servers say nothing when a topic stays the same.
    if (text === this.subject.text) return;
    const { server } = this.connection;
    await this.ask(server.withText(`TOPIC ${this.wireName}`, text), ({ command, nick, params }) => {
      return command === 'TOPIC' && server.isSelf(nick) && server.isSame(this.targetId, params[0]);
    });
  }

  /** A mode that changes nothing gets no reply, so we end by asking for them all. */
  private configure(changes: Partial<RoomConfig>): Promise<void> {
    const { server } = this.connection;
    const lines = [...modeChangesFor(changes, this.modes), ''].map((each) => `MODE ${this.wireName} ${each}`.trimEnd());
    const until = ({ command, params }: Line): boolean => command === '324' && server.isSame(this.targetId, params[1]);
    return server.ask(lines, { about: [this.targetId], until, signal: this.signal });
  }

  private ask(command: string, until: (line: Line) => boolean, ...nicks: string[]): Promise<void> {
    return this.connection.server.ask([command], { about: [this.targetId, ...nicks], until, signal: this.signal });
  }

  private async forEach(
    contacts: readonly Handle[],
    action: (nick: string, contact: Handle) => Promise<void>,
  ): Promise<void> {
    for (const contact of contacts) await action(this.connection.people.nickOf(contact), contact);
  }
}
