import type { CallOptions } from '../../bus/pending-calls';
import { unwrap } from '../../bus/variants';
import { untilAborted } from '../../lifetime/lifetime';
import { Logger, messageOf } from '../../log/logger';
import { ChannelTypeRoomList as RoomList, type RoomInfo } from '../../spec/generated/channel-type-room-list';
import type { ListedRoom } from '../../spec/listed-room';
import type { ProxyEvents } from '../proxy/proxy';
import { Channel } from './channel';

const log = new Logger('client');

export interface RoomListChannelEvents extends ProxyEvents {
  /** Some of what `list` will return, as it arrives. */
  rooms: [rooms: readonly ListedRoom[]];
}

/** A way to ask which rooms there are. Close it afterwards. */
export class RoomListChannel extends Channel {
  declare readonly eventTypes: RoomListChannelEvents;
  #previous: Promise<unknown> = Promise.resolve();

  /** Empty unless the protocol's rooms live on different servers. */
  get server(): string {
    return this.immutable(RoomList).Server ?? '';
  }

  /** Every room, each once. `signal` stops the listing; `timeout` covers only its start. */
  list(options: CallOptions = {}): Promise<ListedRoom[]> {
    // A listing that began in the middle of another would miss the first rooms.
    const listing = this.#previous.then(() => this.#list(options));
    this.#previous = Promise.allSettled([listing]);
    return untilAborted(listing, options.signal);
  }

  async #list({ signal, timeout }: CallOptions): Promise<ListedRoom[]> {
    signal?.throwIfAborted();
    const scope = this.scope(signal);
    const found = new Map<string, ListedRoom>();
    const got = (infos: readonly RoomInfo[]): void => {
      const rooms = infos.flatMap(readRoom);
      for (const room of rooms) found.set(room.id, room);
      this.emit('rooms', rooms);
    };
    try {
      this.subscribe(RoomList, 'GotRooms', got, scope);
      const ended = new Promise<void>((resolve) => {
        this.subscribe(RoomList, 'ListingRooms', (listing) => listing || resolve(), scope);
      });
      await this.call(RoomList, 'ListRooms', [], { signal, timeout });
      await untilAborted(ended, scope.signal);
      return [...found.values()];
    } finally {
      scope.abort();
      if (signal?.aborted) {
        await this.call(RoomList, 'StopListing', []).catch((error: unknown) => {
          log.debug(`cannot stop listing rooms: ${messageOf(error)}`);
        });
      }
    }
  }
}

/** The spec requires `handle-name`: a room without it is left out. */
function readRoom([, , info]: RoomInfo): ListedRoom[] {
  const text = (key: string): string | undefined => unwrap(info[key], 's') as string | undefined;
  const flag = (key: string): boolean | undefined => unwrap(info[key], 'b') as boolean | undefined;
  const id = text('handle-name');
  if (!id) return [];
  return [
    {
      id,
      name: text('name'),
      description: text('description'),
      subject: text('subject'),
      memberCount: unwrap(info.members, 'u') as number | undefined,
      passwordProtected: flag('password'),
      inviteOnly: flag('invite-only'),
    },
  ];
}
