import { Lifetime } from 'telepathy-ts';
import type { VariantMap } from 'telepathy-ts/spec';
import type { Room } from '../rooms/room';
import type { TubeDescription, TubeType } from './tube-list';

/** What happens in a D-Bus tube. */
export interface TubeListener {
  joined(member: string): void;
  left(member: string): void;
  /** Comes only between the member's `joined` and `left`, and only once we have opened the tube ourselves. */
  data(member: string, payload: Buffer): void;
}

/** One tube in a room, of either type, from its offer until it is over for us. */
export class RoomTube implements TubeDescription {
  readonly id: number;
  readonly type: TubeType;
  readonly service: string;
  readonly parameters: VariantMap;
  readonly initiator: string;
  /** The others who list it, each with the Clique stream that they send on. The room's list keeps this up. */
  readonly participants = new Map<string, number>();
  listener?: TubeListener;
  private readonly lifetime: Lifetime;
  private stream?: number;

  /** @param enlist - Puts the tube on our list, and returns the stream to send on. */
  constructor(
    { id, type, service, parameters, initiator }: TubeDescription,
    readonly room: Room,
    private readonly enlist: (tube: RoomTube) => number,
  ) {
    this.id = id;
    this.type = type;
    this.service = service;
    this.parameters = parameters;
    this.initiator = initiator;
    this.lifetime = new Lifetime(room.signal);
  }

  /** Aborts at `close`, when we leave the room, and when nobody has the tube open any more. */
  get signal(): AbortSignal {
    return this.lifetime.signal;
  }

  /** Whether it is on our own list. */
  get listed(): boolean {
    return this.stream !== undefined && !this.signal.aborted;
  }

  /** Takes part in another's D-Bus tube. A stream tube's guests tell nobody. Throws a RoomError if our list is full. */
  open(): void {
    this.stream ??= this.enlist(this);
  }

  /** Multicasts a D-Bus tube's message. Await each before the next. */
  async send(payload: Buffer): Promise<void> {
    if (this.stream && this.room.members.size > 0) await this.room.sendData(this.stream, payload, this.signal);
  }

  /** Withdraws, leaves or declines the tube. It is not offered again. Safe to repeat. */
  close(): void {
    this.lifetime.abort();
  }
}
