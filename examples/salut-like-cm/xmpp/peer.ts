import { Lifetime, Logger, messageOf, onAbort } from 'telepathy-ts';
import type { Clock } from '../scheduling/clock';
import type { Element } from './element';
import type { Line } from './line';
import { SendError } from './send-error';
import { StreamError } from './stream-error';
import { UnconfirmedStanzas, type Outgoing } from './unconfirmed-stanzas';
import type { Route, XmppStream } from './xmpp-stream';

/** What may wait for one contact, for a stream to open or for room in one. */
export const MAX_QUEUED_BYTES = 4 * 1024 * 1024;
/** After this long, what we wrote on one stream can no longer be overtaken by what we write on another. */
const SETTLING_TIME = 5000;

const log = new Logger('xmpp');

/** A stanza, with the contact whose stream carried it. Its own `from` proves nothing: do not read it. */
export interface Received extends Route {
  readonly contact: string;
  readonly stanza: Element;
  readonly line: Line;
}

export interface PeerHost {
  readonly clock: Clock;
  /** Opens a stream that `signal` owns, or rejects with a `SendError`. */
  dial(signal: AbortSignal): Promise<XmppStream>;
  /** Must not throw. */
  received(received: Received): void;
  /** Whether this host still has the address. */
  owns(localAddress: string): boolean;
  /** A dial has failed, or a stream has broken. */
  failed(): void;
  /** The last stream or dial has ended. */
  emptied(): void;
}

interface Waiter {
  proceed(stream: XmppStream): void;
  fail(error: SendError): void;
}

/**
 * The streams to and from one contact, and what waits to be sent on them.
 *
 * When both sides dial at once there are two streams. We read both and write on one: closing the spare would need an
 * agreement that the protocol does not have, so it is left to go idle. Salut does close its spare, unread, and we
 * cannot tell beforehand which that is. What is safe to repeat is then written again on the other.
 */
export class Peer {
  private readonly streams = new Set<XmppStream>();
  private readonly waiters: Waiter[] = [];
  private readonly unconfirmed = new UnconfirmedStanzas();
  /** The stream that carried each IQ. */
  private readonly origins = new WeakMap<Element, XmppStream>();
  private dialling: Lifetime | undefined;
  private writer: XmppStream | undefined;
  /** The stream that the contact last used, other than to reply. */
  private theirs: XmppStream | undefined;
  private lastWrite = 0;
  private lastAdoption = 0;
  private queuedBytes = 0;
  private paused = false;
  private closing = false;

  constructor(
    private readonly name: string,
    private readonly host: PeerHost,
    private readonly signal: AbortSignal,
  ) {}

  /**
   * Resolves when the kernel has taken the text. Texts leave in the order of the calls, except that a reply takes the
   * stream of its `request` while that is open: Salut ignores a reply on any other.
   */
  send(stanza: Outgoing, request?: Element): Promise<void> {
    const { text, size } = stanza;
    return new Promise((resolve, reject) => {
      if (this.queuedBytes + size > MAX_QUEUED_BYTES) {
        throw new SendError('congested', `too much is already waiting to be sent to ${this.name}`);
      }
      this.queuedBytes += size;
      const settle = (error?: SendError): void => {
        this.queuedBytes -= size;
        if (error) reject(error);
        else resolve();
      };
      const written = (error?: Error | null): void =>
        settle(error ? new SendError('unreachable', `the stream to ${this.name} broke: ${error.message}`) : undefined);
      const proceed = (stream: XmppStream): void => {
        this.unconfirmed.note(stream, stanza);
        stream.write(text, written);
      };
      const origin = request && this.origins.get(request);
      if (origin?.writable && this.host.owns(origin.route.localAddress)) proceed(origin);
      else this.whenOpen({ proceed, fail: settle });
    });
  }

  route(): Promise<Route> {
    return new Promise((resolve, fail) => this.whenOpen({ proceed: (stream) => resolve(stream.route), fail }));
  }

  /** The stream that the contact is likeliest to read. Whoever writes on it sees to the order of what they write. */
  line(): Promise<Line> {
    return new Promise((resolve, fail) => {
      this.whenOpen({ proceed: (stream) => resolve(this.theirs?.writable ? this.theirs : stream), fail });
    });
  }

  /** Takes an open stream, whichever side dialled. */
  adopt(stream: XmppStream): void {
    // Too late to have crossed with the last one: whoever dialled has no use for the older streams.
    const now = this.host.clock.now();
    if (now - this.lastAdoption > SETTLING_TIME) this.writer = this.theirs = undefined;
    this.lastAdoption = now;
    this.streams.add(stream);
    this.unconfirmed.watch(stream);
    onAbort(stream.exhausted, () => {
      const unconfirmed = this.unconfirmed.release(stream);
      if (this.host.clock.now() - now <= SETTLING_TIME) this.repeat(unconfirmed);
    });
    onAbort(stream.signal, () => {
      this.streams.delete(stream);
      if (this.theirs === stream) this.theirs = undefined;
      if (stream.failed) this.host.failed();
      this.reportIfEmpty();
    });
    if (stream.writable) for (const waiter of this.waiters.splice(0)) this.whenOpen(waiter);
    if (this.closing) stream.close();
    this.applyPause(stream);
  }

  setPaused(paused: boolean): void {
    if (paused === this.paused) return;
    this.paused = paused;
    for (const stream of this.streams) this.applyPause(stream);
  }

  /** Whether a stream has lost its address on this host. Its other end cannot know that. */
  get stranded(): boolean {
    return [...this.streams].some(({ route }) => !this.host.owns(route.localAddress));
  }

  /** Closes the streams to any other address, so that what is sent next goes to where the contact is now. */
  keepTo(addresses: readonly string[]): void {
    for (const stream of this.streams) {
      const { remoteAddress } = stream.route;
      if (addresses.includes(remoteAddress)) continue;
      log.debug(`${this.name} has left ${remoteAddress}`);
      stream.close();
    }
  }

  /** Fails what waits for a stream, and closes the streams: their other ends may be dead without our knowing. */
  hangUp(error: SendError): void {
    this.failWaiters(error);
    this.dialling?.abort();
    this.dialling = undefined;
    for (const stream of this.streams) stream.close();
    this.reportIfEmpty();
  }

  /** Ends the streams whose key is no longer acceptable, with whatever they have yet to deliver. */
  keepSecure(accepts: (key: string | undefined) => boolean): void {
    for (const stream of this.streams) {
      if (accepts(stream.key)) continue;
      this.unconfirmed.release(stream);
      stream.refuse(new StreamError('policy-violation', `the key of ${this.name} has changed`));
    }
  }

  /** Closes every stream, after letting a dial in progress deliver what waits for it. */
  close(): void {
    this.closing = true;
    for (const stream of this.streams) stream.close();
  }

  private applyPause(stream: XmppStream): void {
    if (this.paused) return stream.pause();
    stream.read((stanza) => {
      this.unconfirmed.release(stream);
      if (stream.used) this.theirs = stream;
      if (stanza.name === 'iq') this.origins.set(stanza, stream);
      this.host.received({ contact: this.name, stanza, line: stream, ...stream.route });
    });
  }

  /** Starts no dial, or a contact who closes every stream would be called for ever. */
  private repeat(stanzas: readonly Outgoing[]): void {
    const hasOther = this.dialling !== undefined || [...this.streams].some((stream) => stream.writable);
    if (this.closing || this.signal.aborted || !hasOther) return;
    for (const stanza of stanzas) {
      this.send(stanza).catch((error: unknown) => log.debug(`cannot repeat a stanza: ${messageOf(error)}`));
    }
  }

  private whenOpen(waiter: Waiter): void {
    const stream = this.chooseWriter();
    if (stream) return waiter.proceed(stream);
    this.waiters.push(waiter);
    if (!this.dialling) void this.dial();
  }

  /** Keeps to one stream while order is at stake. Otherwise the contact's own choice, or else the newest, is likeliest to be read. */
  private chooseWriter(): XmppStream | undefined {
    for (const stream of this.streams) if (!this.host.owns(stream.route.localAddress)) stream.close();
    const now = this.host.clock.now();
    const settled = now - this.lastWrite > SETTLING_TIME;
    if (settled || !this.writer?.writable) {
      this.writer = this.theirs?.writable ? this.theirs : [...this.streams].findLast((stream) => stream.writable);
    }
    this.lastWrite = now;
    return this.writer;
  }

  private async dial(): Promise<void> {
    const attempt = (this.dialling = new Lifetime(this.signal));
    try {
      const stream = await this.host.dial(attempt.signal);
      onAbort(stream.signal, () => attempt.abort());
      this.adopt(stream);
      if (this.waiters.length > 0) throw new Error(`${this.name} closed the stream`);
    } catch (error) {
      // `hangUp` has dealt with the waiters of an attempt that it ended. Any that wait now are another attempt's.
      if (this.dialling === attempt) {
        this.failWaiters(error instanceof SendError ? error : new SendError('unreachable', messageOf(error)));
        this.host.failed();
      }
      attempt.abort();
    }
    if (this.dialling === attempt) this.dialling = undefined;
    this.reportIfEmpty();
  }

  private failWaiters(error: SendError): void {
    for (const waiter of this.waiters.splice(0)) waiter.fail(error);
  }

  private reportIfEmpty(): void {
    if (this.streams.size === 0 && !this.dialling) this.host.emptied();
  }
}
