import {
  ChannelMixin,
  checkField,
  inBackground,
  Lifetime,
  onAbort,
  shape,
  TelepathyError,
  withoutUndefined,
  type Awaitable,
  type Implementation,
} from '../core';
import { ChannelType } from '../spec/channel-type';
import { ChannelTypeRoomList, type RoomInfo } from '../spec/generated/channel-type-room-list';
import { HandleType } from '../spec/generated/connection';
import type { ListedRoom } from '../spec/listed-room';
import { Variant } from '../spec/variant';

/** Keeps each signal far below the size that D-Bus allows, however many rooms a server has. */
const ROOMS_PER_SIGNAL = 500;

const ROOMS = shape.arrayOf(
  shape.object({
    name: shape.optional('s'),
    description: shape.optional('s'),
    subject: shape.optional('s'),
    memberCount: shape.optional('u'),
    passwordProtected: shape.optional('b'),
    inviteOnly: shape.optional('b'),
  }),
);

export interface RoomListOptions {
  /**
   * Passes rooms to `found` as they come, and returns when there are no more. Calls never overlap unless `signal` has
   * aborted, which it does when the client stops the listing or closes the channel. A throw before the first `await`
   * fails the client's call; a later one only ends the listing. `found` throws for a bad value, and then lists none.
   */
  list(found: (rooms: Iterable<ListedRoom>) => void, signal: AbortSignal): Awaitable<void>;
  /** For protocols whose rooms live on different servers. */
  readonly server?: string;
}

/**
 * The RoomList channel type.
 *
 * @sealed
 */
export class RoomListMixin extends ChannelMixin {
  private listing?: Lifetime;

  private readonly dbus: Implementation<typeof ChannelTypeRoomList> = this.implement(
    ChannelTypeRoomList,
    {
      GetListingRooms: () => this.listing !== undefined,
      ListRooms: () => this.list(),
      StopListing: () => this.listing?.abort(new TelepathyError('Cancelled', 'the listing was stopped')),
      Server: () => this.options.server ?? '',
    },
    ['Server'],
  );

  constructor(private readonly options: RoomListOptions) {
    super();
    checkField('options', options, shape.object({ list: shape.callback, server: shape.optional('s') }));
  }

  private async list(): Promise<void> {
    if (this.listing) return;
    const listing = (this.listing = new Lifetime(this.channel.signal));
    this.dbus.emit('ListingRooms', true);
    onAbort(listing.signal, () => {
      this.listing = undefined;
      this.dbus.emit('ListingRooms', false);
    });

    const found = (rooms: Iterable<ListedRoom>): void => {
      if (listing.signal.aborted) return;
      checkField('rooms', rooms, shape.iterable);
      const batch = [...rooms];
      checkField('rooms', batch, ROOMS);
      this.signalRooms(batch.flatMap((room) => this.describe(room)));
    };
    try {
      const done = Promise.resolve(this.options.list(found, listing.signal));
      inBackground('listing rooms', () => done.finally(() => listing.abort()));
      // This settles now: as `done` does if that has failed already, and otherwise with success.
      await Promise.race([done, Promise.resolve()]);
    } catch (error) {
      listing.abort();
      throw error;
    }
  }

  private signalRooms(rooms: readonly RoomInfo[]): void {
    for (let start = 0; start < rooms.length; start += ROOMS_PER_SIGNAL) {
      this.dbus.emit('GotRooms', rooms.slice(start, start + ROOMS_PER_SIGNAL));
    }
  }

  /** A room whose identifier is not valid could not be joined, and is left out. */
  private describe(room: ListedRoom): RoomInfo[] {
    const handles = this.channel.connection.handles(HandleType.Room);
    const handle = handles.tryEnsure(room.id);
    if (handle === undefined) return [];
    const info = {
      'handle-name': new Variant('s', handles.inspect(handle)),
      name: new Variant('s', room.name ?? undefined),
      description: new Variant('s', room.description ?? undefined),
      subject: new Variant('s', room.subject ?? undefined),
      members: new Variant('u', room.memberCount ?? undefined),
      password: new Variant('b', room.passwordProtected ?? undefined),
      'invite-only': new Variant('b', room.inviteOnly ?? undefined),
    };
    return [[handle, ChannelType.Text, withoutUndefined(info)]];
  }
}
