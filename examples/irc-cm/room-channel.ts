import type { Line, Mode } from 'irc-framework/src/client';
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
import { applyMode, configOf, modeChangesFor, MUTABLE_SETTINGS, type Modes } from './room-modes';

/** Owner, admin and operator. A half-operator may kick and set the topic, but not change the room. */
const OPERATOR_MODES = ['q', 'a', 'o'];
const MEMBER_MODES = [...OPERATOR_MODES, 'h', 'v'];
/** Finding out who is away in a larger room costs more than it tells. */
const MAX_WHO_MEMBERS = 200;
const MAX_MEMBERS = 100_000;
/** In `@+nick!user@host`, all but the nick. */
const AROUND_NICK = /^[!$%&*+.@~]+|!.*/g;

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
  private readonly listing: string[] = [];
  private modes: Modes = new Map();
  private ownModes: Modes = new Map();

  get isMember(): boolean {
    return this.group.selfStanding === 'members';
  }

  /** Mission Control closes the channels of a client that has crashed. That must not take the user out of the room. */
  override close(): Promise<void> {
    return this.isMember ? Promise.resolve(this.reopen()) : super.close();
  }

  /** Takes a part of the list of members. Its end completes a join, be it ours or one that a bouncer made for us. */
  listed(entries: readonly string[]): void {
    if (entries.length === 0) this.enter(this.listing.splice(0));
    else if (this.listing.length < MAX_MEMBERS) this.listing.push(...entries);
  }

  /** @param complete - These are all of the room's modes, not changes to them. */
  modesChanged(changes: readonly Mode[], complete: boolean): void {
    const { server } = this.connection;
    if (complete) this.modes = new Map();
    for (const change of changes) {
      if (!MEMBER_MODES.includes(change.mode.slice(1))) applyMode(this.modes, change);
      else if (server.isSame(server.nick, change.param ?? undefined)) applyMode(this.ownModes, change);
    }
    this.showModes();
    if (complete) this.config.markRetrieved();
  }

  protected override opening(): Promise<void> {
    return this.join();
  }

  protected override closing(): void {
    this.part('');
  }

  private enter(entries: readonly string[]): void {
    const { connection } = this;
    const { server } = connection;
    const isNew = !this.isMember;
    const nicks = entries.map((entry) => entry.replace(AROUND_NICK, ''));
    const own = entries[nicks.indexOf(server.nick)];
    if (own === undefined) return;
    this.group.update({ members: connection.meetAll(nicks) });
    const prefix = own.slice(0, own.indexOf(server.nick));
    const held = server.client.network.options.PREFIX.filter(({ symbol }) => prefix.includes(symbol));
    this.ownModes = new Map(held.map(({ mode }) => [mode, '']));
    this.password.withdraw();
    this.showModes();
    if (!isNew) return;
    server.send(`MODE ${this.targetId}`);
    const followsAway = server.client.network.cap.isEnabled('away-notify');
    if (followsAway && entries.length <= MAX_WHO_MEMBERS) server.send(`WHO ${this.targetId}`);
  }

  private showModes(): void {
    const isOperator = OPERATOR_MODES.some((mode) => this.ownModes.has(mode));
    const isPrivileged = isOperator || this.ownModes.has('h');
    this.config.update(configOf(this.modes));
    this.config.permit(isOperator);
    this.subject.permit(isPrivileged || !this.modes.has('t'));
    this.group.permit({ kick: isPrivileged });
  }

  private async join(): Promise<void> {
    this.group.update({ remotePending: [this.selfHandle], actor: this.selfHandle });
    if (!(await this.tryKey(''))) this.password.ask();
  }

  private async tryKey(key: string): Promise<boolean> {
    try {
      await this.ask(`JOIN ${this.targetId} ${checkWord(key)}`.trimEnd(), () => this.isMember);
      return true;
    } catch (error) {
      if (error instanceof TelepathyError && error.code === 'AuthenticationFailed') return false;
      throw error;
    }
  }

  /** Also while a join is on its way, or the server would keep us in a room that has no channel. */
  private part(message: string): void {
    const { server } = this.connection;
    const standing = this.group.selfStanding;
    if (standing && standing !== 'localPending') server.send(server.withText(`PART ${this.targetId}`, message));
  }

  private async invite(nick: string, contact: Handle): Promise<void> {
    await this.ask(`INVITE ${nick} ${this.targetId}`, ({ command }) => command === '341', nick);
    if (this.group.standingOf(contact)) return;
    this.group.update({ remotePending: [contact], actor: this.selfHandle, reason: Reason.Invited });
  }

  private kick(nick: string, contact: Handle, message: string): Promise<void> {
    const command = this.connection.server.withText(`KICK ${this.targetId} ${nick}`, message);
    return this.ask(command, ({ command: said }) => said === 'KICK' && !this.group.standingOf(contact), nick);
  }

  private async setTopic(text: string): Promise<void> {
    // Some servers say nothing when a topic stays the same.
    if (text === this.subject.text) return;
    const { server } = this.connection;
    await this.ask(server.withText(`TOPIC ${this.targetId}`, text), ({ command, nick, params }) => {
      return command === 'TOPIC' && server.isSame(nick, server.nick) && server.isSame(this.targetId, params[0]);
    });
  }

  /** A mode that changes nothing gets no reply, so we end by asking for them all. */
  private configure(changes: Partial<RoomConfig>): Promise<void> {
    const { server } = this.connection;
    const lines = [...modeChangesFor(changes, this.modes), ''].map((each) => `MODE ${this.targetId} ${each}`.trimEnd());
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
    for (const contact of contacts) await action(this.connection.contactHandles.inspect(contact), contact);
  }
}
