import { Logger, messageOf } from 'telepathy-ts';
import type { Clock } from '../../scheduling/clock';
import { Backlog } from './backlog';
import { CliqueError } from './clique-error';
import type { CliqueListener } from './clique-listener';
import { decodePacket, encodePacket, isName } from './codec';
import { MAX_NAME_BYTES } from './limits';
import { Outbox } from './outbox';
import type { Transmit } from './packet';
import { Stay } from './stay';
import { Timers } from './timers';

export { CliqueError, type CliqueListener };

const log = new Logger('clique');

/** With the second that the BYEs take, leaving is over within 2.5 s. */
const FLUSH_DEADLINE = 1200;
const FLUSH_POLL = 20;

export interface CliqueNodeOptions {
  /** Our link-local name, as announced over DNS-SD. */
  readonly name: string;
  /** `send` multicasts a datagram or loses it. It must not call `receive` before it returns. */
  readonly transport: { send(datagram: Buffer): void };
  readonly listener: CliqueListener;
  readonly clock: Clock;
  /**
   * Whether we are the room even while alone, because no other has been found. Until one of them is, swift nodes do not
   * hurry to admit each other: a slower room may be about to answer. The default is true.
   */
  readonly isHost?: () => boolean;
  /** Like `Math.random`, which is the default. */
  readonly random?: () => number;
}

/** One participant in a Clique room. It takes an id at once, and a new one whenever the group expels it. */
export class CliqueNode {
  private readonly outbox = new Outbox();
  private readonly random: () => number;
  private readonly timers: Timers;
  private readonly backlog: Backlog;
  private readonly listener: CliqueListener;
  private readonly transmit: Transmit = (packet) => {
    const datagram = encodePacket(packet);
    this.backlog.sent(datagram);
    shielded('sending to a room', () => this.options.transport.send(datagram));
  };
  private stay: Stay | undefined;
  private leaving: Promise<void> | undefined;
  private resolveLeaving: (() => void) | undefined;

  constructor(private readonly options: CliqueNodeOptions) {
    if (!isName(Buffer.from(options.name))) {
      throw new RangeError(`A name in a room takes 1 to ${MAX_NAME_BYTES} bytes, none of them NUL`);
    }
    this.random = options.random ?? Math.random;
    this.timers = new Timers(options.clock, this.random);
    this.backlog = new Backlog(options.clock);
    const { listener } = options;
    const tell = (call: () => void): void => {
      if (!this.leaving) shielded("handling a room's event", call);
    };
    this.listener = {
      ready: () => tell(() => listener.ready()),
      joined: (names) => tell(() => listener.joined(names)),
      left: (names, reason) => tell(() => listener.left(names, reason)),
      message: (sender, payload) => tell(() => listener.message(sender, payload)),
      data: (sender, stream, payload) => tell(() => listener.data?.(sender, stream, payload)),
    };
    this.timers.create(() => this.begin()).start(0);
  }

  /** Whether others have been heard who are not members yet. */
  get merging(): boolean {
    return this.stay?.merging ?? false;
  }

  /** Whether enough is waiting to be sent to keep the link busy. */
  get busy(): boolean {
    return this.outbox.busy;
  }

  /** Makes us known again, since the transport has begun to reach a group that it did not reach before. */
  introduce(): void {
    this.stay?.introduce();
  }

  /** Takes any datagram that reached the group, our own included. A malformed one is dropped. */
  receive(datagram: Buffer): void {
    this.backlog.received(datagram);
    const packet = decodePacket(datagram);
    if (packet) this.stay?.receive(packet);
  }

  /**
   * Queues a message for the members, or throws a CliqueError. An empty payload says nothing and would crash Salut, so
   * it is not sent.
   */
  send(payload: Buffer, stream = 0): void {
    if (this.leaving) throw new CliqueError('left', 'We have left the room');
    if (payload.length > 0) this.outbox.add(payload, stream);
    this.stay?.wake();
  }

  /** Sends what is queued, as far as time allows, and says goodbye. Then no timer is left. Safe to repeat. */
  leave(): Promise<void> {
    this.leaving ??= new Promise((resolve) => {
      this.resolveLeaving = resolve;
      const { stay, timers } = this;
      if (!stay) return this.finish();
      const deadline = timers.now() + FLUSH_DEADLINE;
      const flush = timers.create(() => {
        if (this.outbox.empty || timers.now() >= deadline) stay.end();
        else flush.start(FLUSH_POLL);
      });
      flush.start(0);
    });
    return this.leaving;
  }

  private begin(): void {
    const { random, backlog, transmit, outbox, listener } = this;
    const { name, clock, isHost = () => true } = this.options;
    const ended = (): void => (this.leaving ? this.finish() : this.begin());
    const id = 1 + Math.floor(random() * 0xffff_ffff);
    this.stay = new Stay({ id, name, clock, random, backlog, transmit, outbox, listener, isHost, ended });
    this.stay.introduce();
    listener.ready();
  }

  private finish(): void {
    this.timers.stop();
    this.stay = undefined;
    this.resolveLeaving?.();
  }
}

/** A fault in the owner's code must not leave the protocol halfway through a step. */
function shielded(what: string, call: () => void): void {
  try {
    call();
  } catch (error) {
    log.warning(`${what} failed: ${messageOf(error)}`);
  }
}
