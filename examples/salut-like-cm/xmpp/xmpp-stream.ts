import type { Socket } from 'node:net';
import { Lifetime, Logger, messageOf, onAbort } from 'telepathy-ts';
import { canonicalAddress } from '../contacts/canonical-address';
import type { Clock } from '../scheduling/clock';
import { xml, type Element } from './element';
import type { Line } from './line';
import { NS } from './namespaces';
import { sendQueueOf } from './send-queue';
import { StreamError } from './stream-error';
import { StreamParser } from './stream-parser';
import { detach, formatAttributes } from './xml-text';

/** From the TCP connection to the other side's header. */
export const OPEN_TIMEOUT = 10_000;
/** A stream is closed after a whole period of this length without a stanza either way. */
export const IDLE_PERIOD = 120_000;
/** From our end tag to the other side's, during which its last stanzas still count (RFC 6120 section 4.4). */
export const CLOSE_TIMEOUT = 2000;

/** A session is a UUID. */
const MAX_SESSION_LENGTH = 64;

const log = new Logger('xmpp');

/** The two ends of a stream. An IPv6 link-local address carries its zone. */
export interface Route {
  readonly localAddress: string;
  readonly remoteAddress: string;
}

/** One XML stream over a connected socket. It starts paused: stanzas wait until someone calls `read`. */
export class XmppStream implements Line {
  readonly route: Route;
  /** The other side's header. Rejects if the stream ends first. */
  readonly header: Promise<Element>;
  readonly openedAt: number;
  session: string | undefined;
  anonymous = false;
  used = false;
  loss: Error | undefined;
  written = 0;
  backlog = 0;

  private readonly lifetime: Lifetime;
  private readonly input: Lifetime;
  private readonly parser: StreamParser;
  /** Parsed but not delivered. The socket is paused while these wait, so they come from one chunk at most. */
  private readonly inbox: Element[] = [];
  private reader: ((stanza: Element) => void) | undefined;
  private state: 'opening' | 'open' | 'closing' = 'opening';
  private headerSent = false;
  private inputEnded = false;
  /** The other side has sent its end tag. */
  private partedWell = false;
  private busy = false;
  private failure: Error | undefined;
  private cancelTimer: (() => void) | undefined;

  /** @param owner - Aborting it drops the connection at once. */
  constructor(
    private readonly socket: Socket,
    private readonly clock: Clock,
    owner: AbortSignal,
  ) {
    this.route = {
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
      onAbort(this.signal, () => reject(this.failure ?? new Error('the other side closed the stream')));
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
      closed: () => (this.inputEnded = this.partedWell = true),
    });

    socket.setNoDelay(true);
    socket.on('data', (bytes) => this.parse(bytes));
    socket.on('end', () => this.endInput());
    socket.on('error', (error: NodeJS.ErrnoException) => {
      // After its end tag, a reset may be the answer to ours. One that fails a write had come before.
      if (!this.partedWell || error.syscall === 'write') this.loss ??= error;
      this.noteFailure(error);
    });
    socket.on('close', () => this.endInput());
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

  get writable(): boolean {
    return this.state === 'open' && !this.inputEnded && this.socket.writable;
  }

  /** The header, and at once the features: nobody waits for those, and older clients ignore them. */
  sendHeader(from: string, to: string, session?: string): void {
    if (this.headerSent || !this.socket.writable) return;
    this.headerSent = true;
    const attributes = formatAttributes({ xmlns: NS.client, 'xmlns:stream': NS.streams, from, to, version: '1.0' });
    const own = session ? formatAttributes({ 'xmlns:ts': NS.session, 'ts:session': session }) : '';
    this.socket.write(`<?xml version="1.0" encoding="UTF-8"?><stream:stream${attributes}${own}><stream:features/>`);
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
    this.socket.resume();
    this.restartTimer();
    this.deliver();
  }

  /** Delivers nothing more until the next `read`. TCP then makes the other side wait. */
  pause(): void {
    this.reader = undefined;
    this.restartTimer();
  }

  /** Flushes, says goodbye and gives the other side a moment to do the same. Safe to repeat. */
  close(error?: StreamError): void {
    if (this.state === 'closing') return;
    this.state = 'closing';
    if (error) {
      this.noteFailure((this.loss ??= error));
      this.sendHeader('', '');
    }
    const reason = error ? xml('stream:error', {}, xml(error.condition, { xmlns: NS.streamErrors })).toString() : '';
    if (this.socket.writable) this.socket.end(this.headerSent ? `${reason}</stream:stream>` : '');
    this.restartTimer();
  }

  /** Drops the connection, and whatever has not been read. Safe to repeat. */
  destroy(): void {
    this.lifetime.abort();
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

  private parse(bytes: Buffer): void {
    if (this.inputEnded) return;
    try {
      this.parser.write(bytes);
    } catch (error) {
      this.inputEnded = true;
      this.close(error instanceof StreamError ? error : new StreamError('not-well-formed', messageOf(error)));
    }
    this.deliver();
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

  private deliver(): void {
    this.emptyInbox();
    if (this.inbox.length > 0) this.socket.pause();
    else if (this.socket.destroyed) this.destroy();
    else if (this.inputEnded) {
      this.close();
      this.input.abort();
    }
  }

  private noteStreamElement({ name, elements }: Element): void {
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
    const delay = { opening: OPEN_TIMEOUT, open: IDLE_PERIOD, closing: CLOSE_TIMEOUT }[this.state];
    this.cancelTimer = this.clock.after(delay, () => this.timeOut(), this.signal);
  }

  private timeOut(): void {
    if (this.inbox.length > 0 || (this.state === 'open' && this.busy)) return this.restartTimer();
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
