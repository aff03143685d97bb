import { NameBudget } from '../contacts/name-budget';
import { guarded, onAbort } from 'telepathy-ts';
import { foldCase } from '../dns-sd/names';
import { Room, type RoomContext, type RoomOptions } from './room';
import { RoomError } from './room-error';
import { isRoomName, ROOM_NAME_RULE } from './room-name';

export const MAX_ROOMS = 64;

/** The rooms that one user is in. */
export class Rooms {
  /** For the members and editors of all the rooms together. */
  readonly names = new NameBudget('in rooms');
  private readonly current = new Map<string, Room>();
  /** Those that are still saying goodbye too. */
  private readonly all = new Set<Room>();
  private readonly watchers = new Set<(room: Room) => void>();
  private closed = false;

  constructor(private readonly context: RoomContext) {}

  /** Starts to enter a room. Throws a RoomError if that is not allowed. */
  enter(options: RoomOptions): Room {
    const key = foldCase(options.name);
    const twin = this.current.get(key)?.name;
    if (!isRoomName(options.name)) throw new RoomError('invalid', ROOM_NAME_RULE);
    if (this.closed) throw new RoomError('unavailable', 'we have disconnected');
    if (twin !== undefined) throw new RoomError('unavailable', `you are in this room already, as ${twin}`);
    if (this.current.size >= MAX_ROOMS) throw new RoomError('unavailable', `you are in ${MAX_ROOMS} rooms already`);

    const room = new Room(options, this.context);
    this.current.set(key, room);
    this.all.add(room);
    onAbort(room.signal, () => this.current.delete(key));
    void room.ended.then(() => this.all.delete(room));
    for (const watcher of this.watchers) guarded(`following ${room.name}`, () => watcher(room));
    return room;
  }

  /** The room of this name that we are in, or are entering. */
  get(name: string): Room | undefined {
    return this.current.get(foldCase(name));
  }

  /** Calls `entering` for each room that we start to enter from now on, before anything has happened in it. */
  watch(entering: (room: Room) => void, signal?: AbortSignal): void {
    this.watchers.add(entering);
    onAbort(signal, () => this.watchers.delete(entering));
  }

  rename(ownName: string): void {
    for (const room of this.current.values()) room.rename(ownName);
  }

  /** Leaves every room, within 2.5 s. Safe to repeat. */
  async close(): Promise<void> {
    this.closed = true;
    await Promise.all(Array.from(this.all, (room) => room.leave()));
  }
}
