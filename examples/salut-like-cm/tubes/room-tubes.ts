import { randomInt } from 'node:crypto';
import { Logger, messageOf, onAbort } from 'telepathy-ts';
import type { Room } from '../rooms/room';
import { RoomError } from '../rooms/room-error';
import type { Clock } from '../scheduling/clock';
import type { Element } from '../xmpp/element';
import { MAX_LIST_BYTES, MAX_LISTED_TUBES, MAX_TUBE_BYTES } from './room-limits';
import { RoomTube } from './room-tube';
import {
  decodeTubeList,
  encodeTubeList,
  sizeOf,
  type ListedTube,
  type TubeDescription,
  type TubeOffer,
} from './tube-list';

const log = new Logger('tubes');

const RETRY_INTERVAL = 1000;
const STREAMS = 0xffff;

export interface RoomTubesOptions {
  readonly clock: Clock;
  /** Counts one more tube against a member. Returns what takes that back, or nothing if they have too many. */
  readonly admit: (member: string) => (() => void) | undefined;
  /** Somebody else has a tube that is new to us. */
  readonly offered: (tube: RoomTube) => void;
}

/** The tubes of one room: it keeps the others' lists, sends ours, and hands each D-Bus tube its messages. */
export class RoomTubes {
  /** One that we have closed stays for as long as others list it, since lists are repeated. */
  private readonly known = new Map<number, { readonly tube: RoomTube; readonly release?: () => void }>();
  private readonly own = new Map<RoomTube, ListedTube>();
  private lastStream = 0;
  private cancelRetry?: () => void;

  constructor(
    private readonly room: Room,
    private readonly options: RoomTubesOptions,
  ) {
    room.follow({
      joined: () => {
        if (this.own.size > 0) this.publish();
      },
      left: (members) => members.forEach((member) => this.update(member, [])),
      // Clients know us by a bus name that was made from the old name.
      renamed: () => [...this.own.keys()].forEach((tube) => tube.type === 'dbus' && tube.close()),
      element: (member, element) => {
        const list = decodeTubeList(member, element);
        if (list) this.update(member, list);
      },
      data: (member, stream, payload) => {
        const tube = [...this.own.keys()].find(({ participants }) => participants.get(member) === stream);
        tube?.listener?.data(member, payload);
      },
    });
    onAbort(room.signal, () => {
      for (const { release } of this.known.values()) release?.();
      this.known.clear();
    });
  }

  /** The tube with this id, unless it is over for us. */
  get(id: number): RoomTube | undefined {
    const tube = this.known.get(id)?.tube;
    return tube?.signal.aborted ? undefined : tube;
  }

  /** Opens a tube of our own. Throws a RoomError if it cannot be listed. */
  offer(offer: TubeOffer): RoomTube {
    let id: number;
    do id = randomInt(1, 2 ** 31);
    while (this.known.has(id));
    const tube = this.add({ ...offer, id, initiator: this.room.ownName });
    try {
      tube.open();
    } catch (error) {
      tube.close();
      throw error;
    }
    return tube;
  }

  private add(description: TubeDescription, release?: () => void): RoomTube {
    const tube = new RoomTube(description, this.room, (each) => this.enlist(each));
    this.known.set(tube.id, { tube, release });
    onAbort(tube.signal, () => {
      if (this.own.delete(tube)) this.publish();
      this.forgetIfDeserted(tube);
    });
    return tube;
  }

  private forgetIfDeserted(tube: RoomTube): void {
    const entry = this.known.get(tube.id);
    if (entry?.tube !== tube || tube.listed || tube.participants.size > 0) return;
    this.known.delete(tube.id);
    entry.release?.();
    tube.close();
  }

  private enlist(tube: RoomTube): number {
    if (tube.signal.aborted) throw new RoomError('unavailable', 'the tube is over');
    if (this.own.size >= MAX_LISTED_TUBES) {
      throw new RoomError('congested', `you have ${MAX_LISTED_TUBES} tubes open in this room already`);
    }
    const { id, type, service, parameters, initiator } = tube;
    const entry = { id, type, service, parameters, initiator, stream: type === 'dbus' ? this.freeStream() : 0 };
    if (!decodeTubeList(this.room.ownName, this.encode([entry]))?.length) {
      throw new RoomError(
        'invalid',
        `a tube needs a service of 1 to 255 characters, and ${MAX_TUBE_BYTES} bytes of XML at most`,
      );
    }
    if (sizeOf(this.encode([...this.own.values(), entry])) > MAX_LIST_BYTES) {
      throw new RoomError('congested', `your tubes in this room would take over ${MAX_LIST_BYTES} bytes of XML`);
    }
    this.own.set(tube, entry);
    this.publish();
    return entry.stream;
  }

  private encode(tubes: readonly ListedTube[]): Element {
    try {
      return encodeTubeList(this.room.ownName, tubes);
    } catch (error) {
      throw new RoomError('invalid', messageOf(error));
    }
  }

  /** Streams are taken in turn, so that a late message of a closed tube does not land in the next. */
  private freeStream(): number {
    const taken = new Set(Array.from(this.own.values(), ({ stream }) => stream));
    do this.lastStream = (this.lastStream % STREAMS) + 1;
    while (taken.has(this.lastStream));
    return this.lastStream;
  }

  /** With nobody there, it can wait for the next to join. */
  private publish(): void {
    const { room } = this;
    this.cancelRetry?.();
    if (room.signal.aborted || room.members.size === 0) return;
    const retry = (error: unknown): void => {
      log.debug(`The tubes of ${room.name} must wait: ${messageOf(error)}`);
      this.cancelRetry = this.options.clock.after(RETRY_INTERVAL, () => this.publish(), room.signal);
    };
    try {
      room.announce(this.encode([...this.own.values()])).catch(retry);
    } catch (error) {
      retry(error);
    }
  }

  private update(member: string, list: readonly ListedTube[]): void {
    for (const { tube } of [...this.known.values()]) {
      if (list.some(({ id }) => id === tube.id) || !tube.participants.delete(member)) continue;
      if (!tube.signal.aborted) tube.listener?.left(member);
      this.forgetIfDeserted(tube);
    }
    for (const entry of list) {
      const tube = this.known.get(entry.id)?.tube;
      if (!tube) this.discover(member, entry);
      else if (tube.type === 'dbus' && entry.type === 'dbus') this.seat(tube, member, entry.stream);
    }
  }

  private discover(member: string, entry: ListedTube): void {
    const release = this.options.admit(member);
    if (!release) return log.debug(`Ignored a tube of ${member} in ${this.room.name}: there are too many`);
    const tube = this.add(entry, release);
    tube.participants.set(member, entry.stream);
    this.options.offered(tube);
  }

  private seat(tube: RoomTube, member: string, stream: number): void {
    const isNew = !tube.participants.has(member);
    tube.participants.set(member, stream);
    if (isNew && !tube.signal.aborted) tube.listener?.joined(member);
  }
}
