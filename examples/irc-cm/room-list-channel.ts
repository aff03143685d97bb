import { BaseChannel, RoomListMixin, type ListedRoom } from 'telepathy-ts';
import type { IrcConnection } from './irc-connection';
import { readFormatting } from './wire/formatting';
import type { Line } from './wire/line';

/** Large networks send their tens of thousands of rooms slowly. */
const TIMEOUT = 5 * 60_000;
const ROOMS_PER_SIGNAL = 50;

export class RoomListChannel extends BaseChannel<IrcConnection> {
  readonly rooms = this.use(new RoomListMixin({ list: (found, signal) => this.list(found, signal) }));

  private list(found: (rooms: ListedRoom[]) => void, signal: AbortSignal): Promise<void> {
    const rooms: ListedRoom[] = [];
    const until = ({ command, params: [, id = '', members, topic = ''] }: Line): boolean => {
      if (command === '322')
        rooms.push({ id, name: id, subject: readFormatting(topic).text, memberCount: Number(members) >>> 0 });
      const isEnd = command === '323';
      if (isEnd || rooms.length === ROOMS_PER_SIGNAL) found(rooms.splice(0));
      return isEnd;
    };
    return this.connection.server.ask(['LIST'], { about: [], until, timeout: TIMEOUT, signal });
  }
}
