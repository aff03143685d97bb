import { ConnectionPresenceType as Type, PresenceMixin, type Handle, type Presence } from 'telepathy-ts';
import type { IrcConnection } from './irc-connection';
import type { RoomChannel } from './room-channel';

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

  constructor(private readonly irc: IrcConnection) {}

  /** Once we share no room with someone, we would not hear of a change. */
  left(contact: Handle, rooms: readonly RoomChannel[]): void {
    if (!rooms.some(({ group }) => group.standingOf(contact))) this.set(contact, { status: 'unknown' });
  }

  /** Call it once connected. */
  start(): void {
    const { irc } = this;
    const { client } = irc.server;
    const follows = (): boolean => client.network.cap.isEnabled('away-notify');
    client.on('away', ({ nick, message }) => this.set(irc.meet(nick), { status: 'away', message }));
    client.on('back', ({ nick }) => this.set(irc.meet(nick), { status: 'available' }));
    client.on('quit', ({ nick, message }) => this.set(irc.meet(nick), { status: 'offline', message }));
    client.on('join', ({ nick }) => this.set(irc.meet(nick), { status: follows() ? 'available' : 'unknown' }));
    client.on('wholist', ({ users }) => {
      const others = users.map(({ nick, away }) => [irc.meet(nick), { status: away ? 'away' : 'available' }] as const);
      this.mixin.update(others.filter(([contact]) => this.isContact(contact)));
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
