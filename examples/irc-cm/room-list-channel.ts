import type { Events } from 'irc-framework/src/client';
import { BaseChannel, RoomListMixin, type ListedRoom } from 'telepathy-ts';
import type { IrcConnection } from './irc-connection';

/** Large networks send their tens of thousands of rooms slowly. */
const TIMEOUT = 5 * 60_000;

export class RoomListChannel extends BaseChannel<IrcConnection> {
  readonly rooms = this.use(new RoomListMixin({ list: (found, signal) => this.list(found, signal) }));

  private async list(found: (rooms: ListedRoom[]) => void, signal: AbortSignal): Promise<void> {
    const { server } = this.connection;
    const listener = (rooms: Events['channel list']): void =>
      found(
        rooms.map(({ channel: id, num_users, topic: subject }) => ({
          id,
          name: id,
          subject,
          memberCount: num_users >>> 0,
        })),
      );
    server.client.on('channel list', listener);
    try {
      await server.ask(['LIST'], {
        about: ['LIST'],
        until: ({ command }) => command === '323',
        timeout: TIMEOUT,
        signal,
      });
    } finally {
      server.client.off('channel list', listener);
    }
  }
}
