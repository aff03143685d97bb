import { onAbort } from 'telepathy-ts';
import type { Room } from '../rooms/room';
import { RoomError } from '../rooms/room-error';
import type { Rooms } from '../rooms/rooms';
import type { Clock } from '../scheduling/clock';
import { MAX_KNOWN_TUBES, MAX_KNOWN_TUBES_PER_MEMBER, MAX_KNOWN_TUBES_PER_ROOM } from './room-limits';
import type { RoomTube } from './room-tube';
import { RoomTubes } from './room-tubes';
import type { TubeOffer, TubeType } from './tube-list';

/** The tubes in all the rooms that one user is in. */
export class Tubes {
  private readonly byRoom = new WeakMap<Room, RoomTubes>();
  private readonly watchers = new Map<TubeType, (tube: RoomTube) => void>();
  /** One entry for each tube of others that we know, with the member who told us of it. */
  private readonly charges = new Set<{ readonly room: Room; readonly member: string }>();

  constructor(
    private readonly rooms: Rooms,
    clock: Clock,
  ) {
    const offered = (tube: RoomTube): void => this.watchers.get(tube.type)?.(tube);
    rooms.watch((room) =>
      this.byRoom.set(room, new RoomTubes(room, { clock, admit: (member) => this.admit(room, member), offered })),
    );
  }

  /** Names the one function that is told of others' tubes of a type. */
  watch(type: TubeType, offered: (tube: RoomTube) => void, signal?: AbortSignal): void {
    this.watchers.set(type, offered);
    onAbort(signal, () => this.watchers.delete(type));
  }

  /** Opens a tube of our own. Throws a RoomError if we are not in the room, or the tube cannot be listed. */
  offer(room: string, offer: TubeOffer): RoomTube {
    const tubes = this.in(room);
    if (!tubes) throw new RoomError('unavailable', `you are not in ${room}`);
    return tubes.offer(offer);
  }

  /** A tube that is not over for us. It is `listed` if we have offered it or take part in it. */
  get(room: string, id: number): RoomTube | undefined {
    return this.in(room)?.get(id);
  }

  private in(name: string): RoomTubes | undefined {
    const room = this.rooms.get(name);
    return room && this.byRoom.get(room);
  }

  private admit(room: Room, member: string): (() => void) | undefined {
    const theirs = [...this.charges].filter((each) => each.member === member);
    if ([...this.charges].filter((each) => each.room === room).length >= MAX_KNOWN_TUBES_PER_ROOM) return undefined;
    if (this.charges.size >= MAX_KNOWN_TUBES || theirs.length >= MAX_KNOWN_TUBES_PER_MEMBER) return undefined;
    const charge = { room, member };
    this.charges.add(charge);
    return () => void this.charges.delete(charge);
  }
}
