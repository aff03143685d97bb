import { randomUUID } from 'node:crypto';
import { Lifetime, Logger, messageOf, onAbort } from 'telepathy-ts';
import { foldCase } from '../dns-sd/names';
import type { Clock } from '../scheduling/clock';
import { xml, type Element } from './element';
import type { Received } from './peer';
import { SendError } from './send-error';
import { StanzaError } from './stanza-error';

export const REQUEST_TIMEOUT = 30_000;

const log = new Logger('xmpp');

export interface IqRequest extends Received {
  readonly type: 'get' | 'set';
  /** The iq's child. */
  readonly payload: Element;
}

/**
 * Returns the result's child, or nothing for an empty result, and may take as long as it likes. Throws a `StanzaError`
 * to refuse. Anything else that it throws is logged, and answered with `internal-server-error`.
 */
export type IqHandler = (request: IqRequest) => Element | void | Promise<Element | void>;

export interface RequestOptions {
  /** The iq's id, where a protocol ties it to something else. No other waiting request may have it. Random by default. */
  readonly id?: string;
  /** Milliseconds, dialling included. `Infinity` waits for as long as the contact is online. */
  readonly timeout?: number;
  readonly signal?: AbortSignal;
}

/** A handler for some of a namespace's requests. */
interface Diversion {
  readonly applies: (payload: Element) => boolean;
  readonly handler: IqHandler;
}

interface Pending {
  readonly contact: string;
  resolve(result: Element): void;
  reject(reason: unknown): void;
}

/** Requests and their replies, in both directions (RFC 6120 section 8.2.3). */
export class IqRouter {
  private readonly handlers = new Map<string, IqHandler>();
  private readonly diversions = new Set<Diversion>();
  private readonly pending = new Map<string, Pending>();

  constructor(
    private readonly send: (contact: string, stanza: Element, request?: Element) => Promise<void>,
    private readonly clock: Clock,
  ) {}

  /** Passes `handler` each get and set whose child is in `namespace`, until `signal` aborts. */
  handle(namespace: string, handler: IqHandler, signal?: AbortSignal): void {
    if (this.handlers.has(namespace)) throw new Error(`${namespace} has a handler already`);
    this.handlers.set(namespace, handler);
    onAbort(signal, () => this.handlers.delete(namespace));
  }

  /** Passes `handler` the requests that `applies` picks, where one protocol borrows the namespace of another. */
  divert(applies: (payload: Element) => boolean, handler: IqHandler, signal?: AbortSignal): void {
    const diversion = { applies, handler };
    this.diversions.add(diversion);
    onAbort(signal, () => this.diversions.delete(diversion));
  }

  /**
   * Resolves with the whole result iq. Rejects with the contact's `StanzaError`, a `SendError`, or the signal's reason.
   */
  async request(
    contact: string,
    type: 'get' | 'set',
    payload: Element,
    { id = randomUUID(), timeout = REQUEST_TIMEOUT, signal }: RequestOptions = {},
  ): Promise<Element> {
    signal?.throwIfAborted();
    if (this.pending.has(id)) throw new Error(`a request with the id ${id} is waiting already`);
    const wait = new Lifetime(signal);
    try {
      return await new Promise((resolve, reject: Pending['reject']) => {
        this.pending.set(id, { contact: foldCase(contact), resolve, reject });
        onAbort(wait.signal, () => reject(wait.signal.reason as Error));
        if (timeout !== Infinity) {
          this.clock.after(timeout, () => reject(new SendError('timeout', `${contact} did not reply`)), wait.signal);
        }
        this.send(contact, xml('iq', { type, id }, payload)).catch(reject);
      });
    } finally {
      this.pending.delete(id);
      wait.abort();
    }
  }

  /** For the switchboard: an iq has arrived. */
  receive(received: Received): void {
    const { contact, stanza } = received;
    const { type, id = '' } = stanza.attributes;
    if (type === 'get' || type === 'set') return void this.reply(received, type);

    const request = this.pending.get(id);
    if (request?.contact !== foldCase(contact)) return;
    if (type === 'result') request.resolve(stanza);
    else if (type === 'error') request.reject(StanzaError.from(stanza));
  }

  /** For the switchboard: no reply will come from `contact`, or from anyone. */
  failRequests(error: SendError, contact?: string): void {
    for (const request of this.pending.values()) {
      if (contact === undefined || request.contact === foldCase(contact)) request.reject(error);
    }
  }

  private async reply(received: Received, type: 'get' | 'set'): Promise<void> {
    const { contact, stanza } = received;
    const { id } = stanza.attributes;
    let reply: Element;
    try {
      const [payload] = stanza.elements;
      if (!payload) throw new StanzaError('bad-request');
      const diversion = [...this.diversions].find(({ applies }) => applies(payload));
      const handler = diversion?.handler ?? this.handlers.get(payload.namespace ?? '');
      if (!handler) throw new StanzaError('service-unavailable');
      reply = xml('iq', { type: 'result', id }, (await handler({ ...received, type, payload })) ?? undefined);
    } catch (error) {
      if (!(error instanceof StanzaError)) log.error(`cannot handle a request from ${contact}`, error);
      const refusal = error instanceof StanzaError ? error : new StanzaError('internal-server-error');
      reply = xml('iq', { type: 'error', id }, refusal.details.payload, refusal.toElement());
    }
    await this.send(contact, reply, stanza).catch((error: unknown) => log.debug(`cannot reply: ${messageOf(error)}`));
  }
}
