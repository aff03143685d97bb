import { EventEmitter } from 'node:events';
import { Duplex } from 'node:stream';
import type { Clock } from '../../../../examples/salut-like-cm/scheduling/clock';

/** Linux's first and longest waits before it sends a segment again. */
const FIRST_RETRY = 200;
const LAST_RETRY = 120_000;

/** What TCP needs to know of a host. */
export interface TcpHost {
  readonly address: string;
  /** Stands still while the host sleeps. */
  readonly clock: Clock;
  readonly sockets: Set<SimulatedSocket>;
  server?: SimulatedServer;
  /** Calls `arrive` at the host that has the address `to`, a moment later, unless the packet is lost. */
  transmit(from: string, to: string, arrive: (host: TcpHost) => void): void;
}

type Segment = 'syn' | 'fin' | Buffer;

const failure = (code: string) => Object.assign(new Error(code), { code });

export class SimulatedServer extends EventEmitter {
  private port = 0;

  constructor(
    private readonly host: TcpHost,
    readonly accept: (socket: SimulatedSocket) => void,
  ) {
    super();
  }

  listen(port: number) {
    this.port = port;
    this.host.server = this;
    this.host.clock.after(0, () => this.emit('listening'));
    return this;
  }

  address() {
    return { port: this.port };
  }

  close() {
    if (this.host.server === this) this.host.server = undefined;
  }
}

/**
 * One end of a connection, with what makes TCP treacherous: a write succeeds before it has left, what is lost is sent
 * again ever more slowly, even after `destroy`, and the other end's death shows only when it answers with a reset.
 */
export class SimulatedSocket extends Duplex {
  private other?: SimulatedSocket;
  private readonly segments: Segment[] = [];
  private acknowledged = 0;
  private received = 0;
  private forgotten = false;
  private cancelRetry?: () => void;

  private constructor(
    private readonly host: TcpHost,
    readonly localAddress: string,
    readonly remoteAddress: string,
    private readonly isCaller: boolean,
  ) {
    super({ allowHalfOpen: true });
    host.sockets.add(this);
    this.enqueue('syn');
  }

  static connect(host: TcpHost, address: string) {
    return new SimulatedSocket(host, host.address, address, true);
  }

  setNoDelay() {
    return this;
  }

  setKeepAlive() {
    return this;
  }

  resetAndDestroy() {
    this.reset();
    this.forget();
    return this.destroy();
  }

  /** As if a reset had come. The other end is not told. */
  break(code = 'ECONNRESET') {
    this.forget();
    this.destroy(failure(code));
  }

  /** The kernel knows this connection no more. */
  forget() {
    this.forgotten = true;
    this.cancelRetry?.();
    this.host.sockets.delete(this);
  }

  override _read() {}

  override _write(bytes: Buffer, _encoding: string, done: () => void) {
    // In two, so that a fault can cut a stanza.
    const half = bytes.length >> 1;
    this.enqueue(bytes.subarray(0, half), bytes.subarray(half));
    done();
  }

  override _final(done: () => void) {
    this.enqueue('fin');
    done();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void) {
    if (this.received === 0) this.forget();
    else if (!this.segments.includes('fin')) this.enqueue('fin');
    done(error);
  }

  private enqueue(...segments: Segment[]) {
    if (this.forgotten) return;
    const first = this.segments.length;
    this.segments.push(...segments);
    this.transmitFrom(first);
    if (first === this.acknowledged) this.retryAfter(FIRST_RETRY);
  }

  private retryAfter(delay: number) {
    this.cancelRetry?.();
    if (this.acknowledged === this.segments.length) return;
    this.cancelRetry = this.host.clock.after(delay, () => {
      if (delay > LAST_RETRY) return this.break('ETIMEDOUT');
      this.transmitFrom(this.acknowledged);
      this.retryAfter(delay * 2);
    });
  }

  private transmitFrom(first: number) {
    for (let index = first; index < this.segments.length; index++) {
      this.send((there) => {
        if (this.isCaller && !this.other && there.server) {
          this.other = new SimulatedSocket(there, this.remoteAddress, this.localAddress, false);
          this.other.other = this;
        }
        if (this.other && !this.other.forgotten) this.other.receive(index, this.segments[index]);
        else there.transmit(this.remoteAddress, this.localAddress, () => this.takeReset());
      });
    }
  }

  private receive(index: number, segment: Segment) {
    if (this.destroyed && typeof segment !== 'string') return void this.resetAndDestroy();
    const isNext = index === this.received;
    if (isNext) this.received++;
    const { received } = this;
    this.send(() => this.other!.takeAcknowledgement(received));
    if (!isNext || this.destroyed) return;
    if (segment !== 'syn') this.push(segment === 'fin' ? null : segment);
    else if (this.isCaller) this.emit('connect');
    else if (this.host.server) this.host.server.accept(this);
    else this.resetAndDestroy();
  }

  private takeAcknowledgement(count: number) {
    if (this.forgotten || count <= this.acknowledged) return;
    this.acknowledged = count;
    this.retryAfter(FIRST_RETRY);
  }

  private reset() {
    this.send(() => this.other?.takeReset());
  }

  private takeReset() {
    if (!this.forgotten) this.break(this.received === 0 ? 'ECONNREFUSED' : 'ECONNRESET');
  }

  private send(arrive: (there: TcpHost) => void) {
    this.host.transmit(this.localAddress, this.remoteAddress, arrive);
  }
}
