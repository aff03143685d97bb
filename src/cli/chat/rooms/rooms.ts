import { ChannelType, HandleType, RoomListChannel, TextChannel } from '../../../client';
import type { Channel, Connection, ListedRoom } from '../../../client';
import { onAbort } from '../../../lifetime/lifetime';
import { Room } from './room';
import type { Screen } from '../terminal/screen';

/** The rooms that the user is in, is joining or is invited to, and those that were last listed. */
export class Rooms {
  private readonly byChannel = new Map<Channel, Room>();
  private listed: readonly string[] = [];

  constructor(
    private readonly connection: Connection,
    private readonly screen: Screen,
  ) {
    const notice = (channel: Channel): void => {
      if (channel instanceof TextChannel && channel.targetHandleType === HandleType.Room) this.follow(channel);
    };
    for (const channel of connection.channels) notice(channel);
    connection.on('channel', notice);
  }

  get open(): Room[] {
    return [...this.byChannel.values()].filter(({ signal }) => !signal.aborted);
  }

  get knownIds(): string[] {
    return [...new Set([...this.open.map(({ id }) => id), ...this.listed])];
  }

  /** The room, which the user may not be in yet. */
  async request(id: string, signal: AbortSignal): Promise<Room> {
    const room = this.follow(await this.connection.ensureTextChannel({ room: id }, { signal }));
    if (!room.signal.aborted) return room;
    // The channel has outlived a kick. Only a new one joins again.
    await room.channel.destroy({ signal });
    return this.follow(await this.connection.ensureTextChannel({ room: id }, { signal }));
  }

  /** By identifier. */
  async list(signal: AbortSignal): Promise<ListedRoom[]> {
    const channel = await this.connection.ensureChannel({ type: ChannelType.RoomList }, { signal });
    try {
      if (!(channel instanceof RoomListChannel)) throw new Error(`asked for a room list, and got a ${channel.type}`);
      const rooms = (await channel.list({ signal })).sort((a, b) => a.id.localeCompare(b.id));
      this.listed = rooms.map(({ id }) => id);
      return rooms;
    } finally {
      await channel.close();
    }
  }

  private follow(channel: TextChannel): Room {
    let room = this.byChannel.get(channel);
    if (room) return room;
    this.byChannel.set(channel, (room = new Room(channel, this.screen)));
    onAbort(channel.signal, () => this.byChannel.delete(channel));
    return room;
  }
}
