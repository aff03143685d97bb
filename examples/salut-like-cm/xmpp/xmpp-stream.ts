import type { Socket } from 'node:net';
import { Lifetime, Logger, messageOf, onAbort } from 'telepathy-ts';
import { canonicalAddress } from '../contacts/canonical-address';
import type { Clock } from '../scheduling/clock';
import { xml, type Element } from './element';
import { SMALL_STANZA_BYTES } from './large-stanzas';
import type { Line } from './line';
import { NS } from './namespaces';
import { openingTag } from './opening-tag';
import { sendQueueOf } from './send-queue';
import { StreamError } from './stream-error';
import { StreamParser } from './stream-parser';
import { detach } from './xml-text';

/** From the TCP connection to the other side's header. */
export const OPEN_TIMEOUT = 10_000;
/** A stream is closed after a whole period of this length without a stanza either way. */
export const IDLE_PERIOD = 120_000;
/** From our end tag to the other side's, during which its last stanzas still count (RFC 6120 section 4.4). */
export const CLOSE_TIMEOUT = 2000;

const SLICE_BYTES = 8192;
/** A session is a UUID. */
const MAX_SESSION_LENGTH = 64;

const log = new Logger('xmpp');

/** The two ends of a stream. An IPv6 link-local address carries its zone. */
export interface Route {
  readonly localAddress: string;
  readonly remoteAddress: string;
  /** The fingerprint of the key that the other end proved. Undefined in the clear. */
  readonly key?: string;
}

export type TlsOffer = 'none' | 'optional' | 'required';

/** Calls `granted` once a stream with that address may hold a large stanza, which it does until `signal` aborts. */
export type AwaitRoom = (address: string, signal: AbortSignal, granted: () => void) => void;

/** One XML stream over a connected socket. It starts paused: stanzas wait until someone calls `read`. */
export class XmppStream implements Line {
  readonly route: Route;
  /** The other side's header. Rejects if the stream ends first. */
  readonly header: Promise<Element>;
  readonly openedAt: number;
  session: string | undefined;
  /** What the other side's features say of TLS. Undefined until they have come. */
  tls: TlsOffer | undefined;
  anonymous = false;
  used = false;
  loss: Error | undefined;
  written = 0;
  backlog = 0;

  private readonly lifetime: Lifetime;
  private readonly input: Lifetime;
  private readonly parser: StreamParser;
  /** The socket is paused while anything waits in these two, so they hold one chunk at most. */
  private readonly unparsed: Buffer[] = [];
  private readonly inbox: Element[] = [];
  private reader: ((stanza: Element) => void) | undefined;
  private featuresCame: ((tls: TlsOffer) => void) | undefined;
  private readonly stopListening: () => void;
  private state: 'opening' | 'open' | 'closing' | 'replaced' = 'opening';
  private parsing = false;
  private room: { readonly turn: Lifetime; granted: boolean } | undefined;
  private headerSent = false;
  private inputEnded = false;
  /** The other side has sent its end tag. */
  private partedWell = false;
  private busy = false;
  private failure: Error | undefined;
  private cancelTimer: (() => void) | undefined;

  /**
   * @param owner - Aborting it drops the connection at once.
   * @param route - By default the socket's addresses, in the clear.
   */
  constructor(
    private readonly socket: Socket,
    private readonly clock: Clock,
    owner: AbortSignal,
    private readonly awaitRoom?: AwaitRoom,
    route?: Route,
  ) {
    this.route = route ?? {
      localAddress: canonicalAddress(socket.localAddress ?? ''),
      remoteAddress: canonicalAddress(socket.remoteAddress ?? ''),
    };
    this.openedAt = clock.now();
    this.lifetime = new Lifetime(owner);
    onAbort(this.signal, () => socket.destroy());
    this.input = new Lifetime(this.signal);

    let opened: (header: Element) => void;
    this.header = new Promise((resolve, reject) => {
      opened = resolve;
      onAbort(this.signal, () => reject(this.whyEnded));
    });
    this.parser = new StreamParser({
      opened: (header) => opened(this.checkHeader(header)),
      // At once where it can be: a tree that is gone before the next one is built costs the collector nothing.
      stanza: (stanza) => {
        if (stanza.namespace === NS.streams) return this.noteStreamElement(stanza);
        this.used ||= isInitiative(stanza);
        this.inbox.push(stanza);
        this.emptyInbox();
      },
      closed: () => {
        this.partedWell = true;
        this.stopParsing();
      },
    });

    socket.setNoDelay(true);
    const take = (bytes: Buffer): void => {
      if (this.inputEnded) return;
      this.unparsed.push(bytes);
      this.deliver();
    };
    const end = (): void => this.endInput();
    socket.on('data', take).on('end', end).on('close', end);
    this.stopListening = () => socket.pause().off('data', take).off('end', end).off('close', end);
    socket.on('error', (error: NodeJS.ErrnoException) => {
      // After its end tag, a reset may be the answer to ours. One that fails a write had come before.
      if (!this.partedWell || error.syscall === 'write') this.loss ??= error;
      this.noteFailure(error);
    });
    this.restartTimer();
  }

  /** Aborts when the stream has ended and what it received has been read. */
  get signal(): AbortSignal {
    return this.lifetime.signal;
  }

  /** Aborts when no more stanzas will be delivered, which may be well before the other side hangs up. */
  get exhausted(): AbortSignal {
    return this.input.signal;
  }

  /** Whether it went wrong, as opposed to being closed. */
  get failed(): boolean {
    return this.failure !== undefined;
  }

  get key(): string | undefined {
    return this.route.key;
  }

  get writable(): boolean {
    return this.state === 'open' && !this.inputEnded && this.socket.writable;
  }

  /** The header, and at once the features: older clients neither wait for those nor read them. */
  sendHeader(from: string, to: string, session?: string, feature?: Element): void {
    if (this.headerSent || !this.socket.writable) return;
    this.headerSent = true;
    this.socket.write(openingTag(from, to, session) + xml('stream:features', {}, feature).toString());
  }

  /** Calls `done` once, when the kernel has taken the text or never will. */
  write(text: string, done?: (error?: Error | null) => void): void {
    const size = Buffer.byteLength(text);
    this.written += size;
    this.backlog += size;
    this.socket.write(text, (error) => {
      this.busy = true;
      this.backlog -= size;
      // Node reports success for a write that was cut short by `destroy`.
      const failure = error ?? (this.socket.destroyed ? new Error('the stream was closed') : undefined);
      this.loss ??= failure;
      done?.(failure);
    });
  }

  acknowledged(): number {
    return this.socket.destroyed ? 0 : this.written - this.backlog - sendQueueOf(this.socket);
  }

  /** Passes stanzas to `reader`, which must not throw, starting with those that waited. */
  read(reader: (stanza: Element) => void): void {
    this.reader = reader;
    this.restartTimer();
    this.deliver();
  }

  /** Waits for `tls`. Rejects if the input ends first. */
  tlsOffer(): Promise<TlsOffer> {
    return new Promise((resolve, reject) => {
      if (this.tls) return resolve(this.tls);
      this.featuresCame = resolve;
      onAbort(this.exhausted, () => reject(this.whyEnded));
    });
  }

  /** Reads one stanza, and pauses. Rejects if the input ends first. */
  readOne(): Promise<Element> {
    return new Promise((resolve, reject) => {
      this.read((stanza) => {
        this.pause();
        resolve(stanza);
      });
      onAbort(this.exhausted, () => reject(this.whyEnded));
    });
  }

  /**
   * Gives the socket to `secure`, and starts a new stream on the result. That has a parser of its own, so nothing that
   * came in the clear can pass for part of it. This stream is then only its owner, and they end together.
   */
  async continueOver(secure: (socket: Socket) => Promise<Socket>, key: string): Promise<XmppStream> {
    if (!this.writable) throw this.whyEnded;
    this.state = 'replaced';
    this.restartTimer();
    this.stopListening();
    this.discardInput();
    try {
      const socket = await secure(this.socket);
      const stream = new XmppStream(socket, this.clock, this.signal, this.awaitRoom, { ...this.route, key });
      onAbort(stream.signal, () => this.destroy());
      return stream;
    } catch (error) {
      this.noteFailure(error as Error);
      this.destroy();
      throw error;
    }
  }

  /** Closes the stream, and delivers nothing more from it. */
  refuse(error: StreamError): void {
    if (this.signal.aborted || this.state === 'replaced') return;
    this.discardInput();
    this.close(error);
    this.deliver();
  }

  /** Delivers nothing more until the next `read`. TCP then makes the other side wait. */
  pause(): void {
    this.reader = undefined;
    this.restartTimer();
  }

  /** Flushes, says goodbye and gives the other side a moment to do the same. Safe to repeat. */
  close(error?: StreamError): void {
    if (this.state === 'closing' || this.state === 'replaced') return;
    this.state = 'closing';
    if (error) this.noteFailure((this.loss ??= error));
    // A refusal has no features, or the caller could take it for an answer that offers no TLS.
    const opening = error && !this.headerSent ? openingTag('', '') : '';
    const reason = error ? xml('stream:error', {}, xml(error.condition, { xmlns: NS.streamErrors })).toString() : '';
    if (this.socket.writable) this.socket.end(this.headerSent || error ? `${opening}${reason}</stream:stream>` : '');
    this.restartTimer();
  }

  /** Drops the connection, and whatever has not been read. Safe to repeat. */
  destroy(): void {
    this.lifetime.abort();
  }

  private get whyEnded(): Error {
    return this.failure ?? new Error('the other side closed the stream');
  }

  private checkHeader(header: Element): Element {
    if (header.name !== 'stream' || header.namespace !== NS.streams) {
      throw new StreamError('invalid-namespace', 'this is not an XMPP stream');
    }
    const { from, 'xmlns:ts': namespace, 'ts:session': session } = header.attributes;
    this.anonymous = !from;
    if (namespace === NS.session && session) this.session = detach(session.slice(0, MAX_SESSION_LENGTH));
    if (this.state === 'opening') this.state = 'open';
    this.restartTimer();
    return header;
  }

  /** Parses for as long as stanzas are taken and there is room. A slice at a time, since trees outweigh their text. */
  private parse(): void {
    this.parsing = true;
    while (this.inbox.length === 0 && !this.signal.aborted && this.hasRoom()) {
      const bytes = this.unparsed.shift();
      if (!bytes) break;
      if (bytes.length > SLICE_BYTES) this.unparsed.unshift(bytes.subarray(SLICE_BYTES));
      try {
        this.parser.write(bytes.subarray(0, SLICE_BYTES));
      } catch (error) {
        this.stopParsing();
        this.close(error instanceof StreamError ? error : new StreamError('not-well-formed', messageOf(error)));
      }
    }
    this.parsing = false;
  }

  private stopParsing(): void {
    this.inputEnded = true;
    this.unparsed.length = 0;
  }

  private discardInput(): void {
    this.stopParsing();
    this.inbox.length = 0;
    this.room?.turn.abort();
  }

  private hasRoom(): boolean {
    if (!this.awaitRoom || this.parser.buffered <= SMALL_STANZA_BYTES) {
      this.room?.turn.abort();
      this.room = undefined;
      return true;
    }
    if (this.room) return this.room.granted;
    const room = { turn: new Lifetime(this.signal), granted: false };
    this.room = room;
    this.awaitRoom(this.route.remoteAddress, room.turn.signal, () => {
      room.granted = true;
      this.deliver();
    });
    return room.granted;
  }

  private endInput(): void {
    this.inputEnded = true;
    if (this.state === 'opening') this.destroy();
    else this.deliver();
  }

  private emptyInbox(): void {
    while (this.reader && !this.signal.aborted) {
      const stanza = this.inbox.shift();
      if (!stanza) break;
      this.busy = true;
      this.reader(stanza);
    }
  }

  private get holding(): boolean {
    return this.inbox.length > 0 || this.unparsed.length > 0;
  }

  private deliver(): void {
    this.emptyInbox();
    if (this.parsing) return;
    this.parse();
    if (this.holding) return void this.socket.pause();
    this.socket.resume();
    if (this.socket.destroyed) this.destroy();
    else if (this.inputEnded) {
      this.close();
      this.input.abort();
    }
  }

  private noteStreamElement(element: Element): void {
    const { name, elements } = element;
    if (name === 'features') {
      const offer = element.child('starttls', NS.tls);
      this.tls = offer?.child('required') ? 'required' : offer ? 'optional' : 'none';
      this.featuresCame?.(this.tls);
    }
    if (name !== 'error') return;
    this.noteFailure((this.loss ??= new Error(`stream error ${elements[0]?.name ?? ''}`)));
    this.close();
  }

  private noteFailure(error: Error): void {
    this.failure ??= error;
    log.debug(`stream with ${this.route.remoteAddress}: ${error.message}`);
  }

  /** Each state has one deadline. Time does not count against a stream whose stanzas we keep waiting. */
  private restartTimer(): void {
    this.cancelTimer?.();
    this.busy = false;
    if (this.state === 'replaced') return;
    const delay = { opening: OPEN_TIMEOUT, open: IDLE_PERIOD, closing: CLOSE_TIMEOUT }[this.state];
    this.cancelTimer = this.clock.after(delay, () => this.timeOut(), this.signal);
  }

  private timeOut(): void {
    if (this.state !== 'opening' && (this.holding || (this.state === 'open' && this.busy))) return this.restartTimer();
    if (this.state === 'open') return this.close();
    const error = new Error(`timed out while ${this.state}`);
    if (!this.partedWell && !this.socket.readableEnded) this.loss ??= error;
    this.noteFailure(error);
    this.destroy();
  }
}

/** A reply takes the stream of its request, so it shows nothing of which stream its sender prefers. */
function isInitiative({ name, attributes: { type } }: Element): boolean {
  return name !== 'iq' || type === 'get' || type === 'set';
}
