import { ConnectionPresenceType as Type, PresenceMixin, type Handle, type Presence } from 'telepathy-ts';
import type { IrcConnection } from './irc-connection';
import type { RoomChannel } from './room-channel';
import { readFormatting } from './wire/formatting';

const STATUSES = {
  available: { type: Type.Available, canHaveMessage: false },
  away: { type: Type.Away },
  offline: { type: Type.Offline, canHaveMessage: true },
  unknown: { type: Type.Unknown },
} as const;

type Status = keyof typeof STATUSES;

/** Who is away. With away-notify, the server tells us of those who share a room with us. */
export class AwayTracker {
  readonly mixin = new PresenceMixin<Status>({
    statuses: STATUSES,
    fallback: 'unknown',
    publish: ({ status, message }) => {
      const { server } = this.irc;
      const command = status === 'away' ? server.withText('AWAY', message.trim() || 'Away') : 'AWAY';
      return server.ask([command], { about: [], until: (line) => line.command === '305' || line.command === '306' });
    },
  });

  /** The reply to WHO so far. */
  private readonly listed = new Map<Handle, Presence<Status>>();

  constructor(private readonly irc: IrcConnection) {}

  /** Once we share no room with someone, we would not hear of a change. */
  left(contact: Handle, rooms: readonly RoomChannel[]): void {
    if (!rooms.some(({ group }) => group.standingOf(contact))) this.set(contact, { status: 'unknown' });
  }

  /** Call it once connected. */
  start(): void {
    const { irc } = this;
    const { server } = irc;
    server.on('AWAY', ({ nick, params: [message] }) => {
      this.set(
        irc.people.meet(nick),
        message ? { status: 'away', message: readFormatting(message).text } : { status: 'available' },
      );
    });
    server.on('QUIT', ({ nick, params: [message = ''] }) => {
      this.set(irc.people.meet(nick), { status: 'offline', message: readFormatting(message).text });
    });
    server.on('JOIN', ({ nick }) => {
      this.set(irc.people.meet(nick), { status: server.capabilities.has('away-notify') ? 'available' : 'unknown' });
    });
    server.on('352', ({ params: [, , , , , nick = '', flags = ''] }) => {
      const contact = irc.people.meet(nick);
      if (this.isContact(contact)) this.listed.set(contact, { status: flags.startsWith('G') ? 'away' : 'available' });
    });
    server.on('315', () => {
      this.mixin.update(this.listed);
      this.listed.clear();
    });
  }

  /** The user's own presence is what they chose, in their own words. */
  private isContact(contact: Handle): boolean {
    return contact !== 0 && contact !== this.irc.selfHandle;
  }

  private set(contact: Handle, presence: Presence<Status>): void {
    if (this.isContact(contact)) this.mixin.update([[contact, presence]]);
  }
}
