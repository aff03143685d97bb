import type { AddressInfo, Server, Socket } from 'node:net';
import { Lifetime, Logger, messageOf, onAbort } from 'telepathy-ts';
import { canonicalAddress } from '../contacts/canonical-address';
import type { Contact } from '../contacts/contact';
import type { ContactManager } from '../contacts/contact-manager';
import { systemClock, type Clock } from '../scheduling/clock';
import { answer } from './answer';
import type { StreamContext } from './await-discovery';
import { dial } from './dial';
import type { Element } from './element';
import { IqRouter } from './iq-router';
import type { Line } from './line';
import { listen } from './listen';
import { NS } from './namespaces';
import { OwnAddresses } from './own-addresses';
import { Peer, type Received } from './peer';
import { SendError } from './send-error';
import { StreamError } from './stream-error';
import { MAX_STANZA_SIZE } from './stream-parser';
import { CLOSE_TIMEOUT, XmppStream, type Route } from './xmpp-stream';

/** In each direction, so that callers cannot use up what we need to dial. */
export const MAX_STREAMS = 400;
export const MAX_STREAMS_PER_ADDRESS = 32;

const log = new Logger('xmpp');

export interface SwitchboardOptions {
  /** Says who is where, and what our own name is. */
  readonly contacts: ContactManager;
  /** Called for each `<message>`, in the order of its stream. What it throws is logged. */
  message(received: Received): void;
  /** The ports to try in turn, in place of 5298, 5299 and any. */
  readonly ports?: readonly number[];
  readonly clock?: Clock;
  /** Tells contacts that we send receipts and drop duplicates, for as long as this stays the same. */
  readonly session?: string;
}

/** Owns the listening socket and every stream, so that its users deal only in contacts' names and stanzas. */
export class Switchboard {
  readonly iq: IqRouter;

  private readonly lifetime = new Lifetime();
  private readonly context: StreamContext;
  private readonly peers = new Map<string, Peer>();
  private readonly paused = new Set<string>();
  private readonly incoming = new Set<XmppStream>();
  private readonly ownAddresses: OwnAddresses;
  /** Contacts that we lost with our own link, while we had a stream. */
  private readonly stranded = new Set<string>();
  private outgoingCount = 0;
  private server: Server | undefined;
  private closed: Promise<void> | undefined;

  constructor(private readonly options: SwitchboardOptions) {
    const { contacts, clock = systemClock } = options;
    this.context = { session: options.session, contacts, clock };
    this.iq = new IqRouter((contact, stanza, request) => this.send(contact, stanza, request), clock);
    this.ownAddresses = new OwnAddresses(clock);
    contacts.watch(
      { located: (contact) => this.follow(contact), gone: ({ name }) => this.hangUp(name) },
      this.lifetime.signal,
    );
  }

  /** Starts to take calls, and gives the port to announce. Call it once. */
  async listen(): Promise<number> {
    const server = await listen((socket) => void this.accept(socket), this.options.ports);
    if (this.closed) {
      server.close();
      throw disconnected();
    }
    this.server = server;
    return (server.address() as AddressInfo).port;
  }

  /**
   * Sends a stanza, dialling if need be, and fills in its `from` and `to`. Stanzas to one contact keep their order.
   * Resolves when the kernel has taken it, which is all that the protocol lets us know. Rejects with a `SendError`.
   *
   * @param request - The received stanza that this one answers. A reply goes back on its stream, so it may overtake others.
   */
  async send(contact: string, stanza: Element, request?: Element): Promise<void> {
    const text = stanza.with({ from: this.context.contacts.ownName, to: contact }).toString(NS.client);
    const size = Buffer.byteLength(text);
    if (size > MAX_STANZA_SIZE) throw new SendError('too-large', `${size} bytes of XML is over ${MAX_STANZA_SIZE}`);
    // A get changes nothing, and a second reply is ignored.
    const repeatable = stanza.name === 'iq' && stanza.attributes.type !== 'set';
    await this.reach(contact).send({ text, size, repeatable }, request);
  }

  /** The addresses of the stream that `send` would use, dialling if need be. Rejects as `send` does. */
  async route(contact: string): Promise<Route> {
    return this.reach(contact).route();
  }

  /** The stream that the contact is likeliest to read, dialling if need be. Rejects as `send` does. */
  async line(contact: string): Promise<Line> {
    return this.reach(contact).line();
  }

  /** Delivers nothing more from a contact, on present or future streams, until `resume`. Nothing is lost. */
  pause(contact: string): void {
    this.paused.add(contact);
    this.peers.get(contact)?.setPaused(true);
  }

  /** Stanzas that waited may be delivered before this returns. */
  resume(contact: string): void {
    this.paused.delete(contact);
    this.peers.get(contact)?.setPaused(false);
  }

  /** Sends what is queued and closes every stream, within `CLOSE_TIMEOUT`. Never rejects. Safe to repeat. */
  close(): Promise<void> {
    this.closed ??= Promise.resolve().then(() => this.shutDown());
    return this.closed;
  }

  private shutDown(): Promise<void> {
    const { signal } = this.lifetime;
    const giveUp = (): void => {
      for (const peer of this.peers.values()) peer.hangUp(disconnected());
      this.lifetime.abort();
    };
    this.server?.close();
    this.iq.failRequests(disconnected());
    this.context.clock.after(CLOSE_TIMEOUT, giveUp, signal);
    for (const peer of this.peers.values()) peer.close();
    this.endIfDrained();
    return new Promise((resolve) => onAbort(signal, resolve));
  }

  private endIfDrained(): void {
    if (this.closed && this.peers.size === 0) this.lifetime.abort();
  }

  private reach(contact: string): Peer {
    if (this.closed) throw disconnected();
    if (!this.context.contacts.get(contact)?.online) throw offline(contact);
    return this.peerOf(contact);
  }

  private follow({ name, endpoints }: Contact): void {
    this.peers.get(name)?.keepTo(endpoints.map(({ address }) => address));
    // They never heard us hang up, and would write into the dead stream. A newer one takes its place.
    if (this.stranded.delete(name)) {
      this.route(name).then(
        () => log.debug(`called ${name} back`),
        (error: unknown) => log.debug(`cannot call ${name} back: ${messageOf(error)}`),
      );
    }
  }

  private hangUp(contact: string): void {
    if (this.peers.get(contact)?.stranded) this.stranded.add(contact);
    this.peers.get(contact)?.hangUp(offline(contact));
    this.iq.failRequests(offline(contact), contact);
  }

  private peerOf(contact: string): Peer {
    const known = this.peers.get(contact);
    if (known) return known;
    const peer: Peer = new Peer(
      contact,
      {
        clock: this.context.clock,
        dial: (signal) => this.dial(contact, signal),
        received: (received) => this.dispatch(received),
        owns: (address) => this.ownAddresses.has(address),
        failed: () => this.context.contacts.reconfirm(contact),
        emptied: () => {
          if (this.peers.get(contact) === peer) this.peers.delete(contact);
          this.endIfDrained();
        },
      },
      this.lifetime.signal,
    );
    peer.setPaused(this.paused.has(contact));
    this.peers.set(contact, peer);
    return peer;
  }

  private async dial(contact: string, signal: AbortSignal): Promise<XmppStream> {
    if (this.outgoingCount >= MAX_STREAMS) throw new SendError('congested', `${MAX_STREAMS} streams are open already`);
    this.outgoingCount++;
    onAbort(signal, () => this.outgoingCount--);
    return dial(this.context, contact, signal);
  }

  private async accept(socket: Socket): Promise<void> {
    if (!this.hasRoomFor(canonicalAddress(socket.remoteAddress ?? ''))) {
      log.debug(`too many streams: refusing ${socket.remoteAddress ?? 'a caller'}`);
      socket.destroy();
      return;
    }
    const stream = new XmppStream(socket, this.context.clock, this.lifetime.signal);
    this.incoming.add(stream);
    onAbort(stream.signal, () => this.incoming.delete(stream));
    try {
      this.peerOf(await answer(this.context, stream)).adopt(stream);
    } catch (error) {
      // Any other error is the stream's own end, which it has logged.
      if (error instanceof StreamError) stream.close(error);
      stream.read(() => undefined);
    }
  }

  private hasRoomFor(address: string): boolean {
    const fromThere = [...this.incoming].filter(({ route }) => route.remoteAddress === address);
    return this.incoming.size < MAX_STREAMS && fromThere.length < MAX_STREAMS_PER_ADDRESS;
  }

  private dispatch(received: Received): void {
    try {
      if (received.stanza.name === 'message') this.options.message(received);
      else if (received.stanza.name === 'iq') this.iq.receive(received);
    } catch (error) {
      log.error(`cannot handle a stanza from ${received.contact}`, error);
    }
  }
}

function offline(contact: string): SendError {
  return new SendError('offline', `${contact} is offline`);
}

function disconnected(): SendError {
  return new SendError('closed', 'the connection is closed');
}
