import { BaseChannel, RoomListMixin, type ChannelInit, type ListedRoom } from 'telepathy-ts';
import type { LinkLocalConnection } from '../../link-local-connection';
import { systemClock } from '../../scheduling/clock';
import { checkRoomsAllowed } from './check-rooms-allowed';

/** Multicast DNS has no last answer. A responder may hold one back for a second (RFC 6762 section 6). */
const ANSWER_TIME = 1500;

/** Lists the rooms on the LAN. It browses from the first listing until it closes, so later listings are immediate. */
export class RoomListChannel extends BaseChannel<LinkLocalConnection> {
  private browser?: Promise<() => string[]>;

  constructor(init: ChannelInit) {
    super(init);
    checkRoomsAllowed(this.connection.network);
    this.use(new RoomListMixin({ list: async (found) => found(await this.rooms()) }));
  }

  private async rooms(): Promise<ListedRoom[]> {
    this.browser ??= new Promise((resolve) => {
      const names = this.connection.network.directory.browse(this.signal);
      systemClock.after(ANSWER_TIME, () => resolve(names), this.signal);
    });
    return (await this.browser)().map((id) => ({ id }));
  }
}
