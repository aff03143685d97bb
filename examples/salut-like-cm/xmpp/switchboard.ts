import type { AddressInfo, Server, Socket } from 'node:net';
import { Lifetime, Logger, messageOf, onAbort } from 'telepathy-ts';
import { canonicalAddress } from '../contacts/canonical-address';
import type { Contact } from '../contacts/contact';
import type { ContactManager } from '../contacts/contact-manager';
import type { Endpoint } from '../contacts/service-resolver';
import { foldCase } from '../dns-sd/names';
import { systemClock, type Clock } from '../scheduling/clock';
import { answer } from './answer';
import type { StreamContext } from './await-discovery';
import { dial } from './dial';
import { dialableForUser, dialableUnasked } from './dialable';
import type { Element } from './element';
import { IqRouter } from './iq-router';
import { LargeStanzas } from './large-stanzas';
import type { Line } from './line';
import { listen } from './listen';
import { NS } from './namespaces';
import { OwnAddresses } from './own-addresses';
import { Peer, type Received } from './peer';
import { Security } from './security';
import { SendError } from './send-error';
import { StreamBudgets } from './stream-budgets';
import { StreamError } from './stream-error';
import { MAX_STANZA_SIZE } from './stream-parser';
import { CLOSE_TIMEOUT, XmppStream, type AwaitRoom, type Route } from './xmpp-stream';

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
  /** By default we have no key, and all is in the clear. */
  readonly security?: Security;
}

/** Owns the listening socket and every stream, so that its users deal only in contacts' names and stanzas. */
export class Switchboard {
  readonly iq: IqRouter;
  readonly security: Security;

  private readonly lifetime = new Lifetime();
  private readonly context: StreamContext;
  private readonly peers = new Map<string, Peer>();
  private readonly paused = new Set<string>();
  private readonly budgets = new StreamBudgets();
  /** Those to whom the user has had something to send. The others are dialled sparingly. */
  private readonly wanted = new WeakSet<Peer>();
  private readonly streamWatchers = new Set<(contact: string) => void>();
  private readonly ownAddresses: OwnAddresses;
  /** Contacts that we lost with our own link, while we had a stream. */
  private readonly stranded = new Set<string>();
  private server: Server | undefined;
  private closed: Promise<void> | undefined;

  constructor(private readonly options: SwitchboardOptions) {
    const { contacts, clock = systemClock } = options;
    const largeStanzas = new LargeStanzas();
    const awaitRoom: AwaitRoom = (address, signal, granted) =>
      largeStanzas.apply(contacts.at(address)[0]?.host ?? address, signal, granted);
    this.security = options.security ?? new Security(contacts, clock);
    this.context = { session: options.session, contacts, clock, security: this.security, awaitRoom };
    this.iq = new IqRouter((contact, stanza, request) => this.send(contact, stanza, request), clock);
    this.ownAddresses = new OwnAddresses(clock);
    contacts.watch(
      {
        changed: ({ name }, changes) => changes.has('fingerprint') && this.startAfresh(name),
        located: (contact) => this.follow(contact),
        gone: ({ name }) => this.hangUp(name),
      },
      this.lifetime.signal,
    );
    this.security.watch({ changed: (name) => this.enforce(name) }, this.lifetime.signal);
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
   * Neither a reply nor an `<iq type="get">` counts as the user's wish, so for them only the announcer is dialled.
   */
  async send(contact: string, stanza: Element, request?: Element): Promise<void> {
    const { contacts } = this.context;
    const text = stanza.with({ from: contacts.ownName, to: contacts.spellingOf(contact) }).toString(NS.client);
    const size = Buffer.byteLength(text);
    if (size > MAX_STANZA_SIZE) throw new SendError('too-large', `${size} bytes of XML is over ${MAX_STANZA_SIZE}`);
    // A get changes nothing, and a second reply is ignored.
    const repeatable = stanza.name === 'iq' && stanza.attributes.type !== 'set';
    const asked = !request && !repeatable;
    const send = (): Promise<void> => this.reach(contact, asked).send({ text, size, repeatable }, request);
    await (asked ? send() : this.budgets.whileQueued(contacts.hostOf(contact), size, send));
  }

  /** The addresses of the stream that `send` would use, dialling if need be. Rejects as `send` does. */
  async route(contact: string): Promise<Route> {
    const route = await this.reach(contact, true).route();
    this.security.relyOn(contact, route.key);
    return route;
  }

  /** Calls `opened` for each new stream, whichever side dialled, until `signal` aborts. */
  watchStreams(opened: (contact: string) => void, signal: AbortSignal): void {
    this.streamWatchers.add(opened);
    onAbort(signal, () => this.streamWatchers.delete(opened));
  }

  /** The stream that the contact is likeliest to read, dialling if need be. Rejects as `send` does. */
  async line(contact: string): Promise<Line> {
    return this.reach(contact, true).line();
  }

  /** Delivers nothing more from a contact, on present or future streams, until `resume`. Nothing is lost. */
  pause(contact: string): void {
    this.paused.add(foldCase(contact));
    this.peers.get(foldCase(contact))?.setPaused(true);
  }

  /** Stanzas that waited may be delivered before this returns. */
  resume(contact: string): void {
    this.paused.delete(foldCase(contact));
    this.peers.get(foldCase(contact))?.setPaused(false);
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

  private reach(name: string, asked: boolean): Peer {
    if (this.closed) throw disconnected();
    const contact = this.context.contacts.get(name);
    if (!contact?.online) throw offline(name);
    this.security.keyFor(name);
    const peer = this.peerOf(contact.name);
    if (asked) this.wanted.add(peer);
    return peer;
  }

  private follow(contact: Contact): void {
    const { name, addresses } = contact;
    const peer = this.peers.get(foldCase(name));
    peer?.keepTo(addresses);
    // Their addresses come one family at a time, and the first may not be one to call.
    if (!this.stranded.has(name) || this.dialable(peer, contact).length === 0) return;
    this.stranded.delete(name);
    // They never heard us hang up, and would write into the dead stream. A newer one takes its place.
    if (!this.closed) void this.callBack(name);
  }

  private async callBack(name: string): Promise<void> {
    try {
      await this.reach(name, false).route();
      log.debug(`called ${name} back`);
    } catch (error) {
      log.debug(`cannot call ${name} back: ${messageOf(error)}`);
    }
  }

  /** The stanzas and requests that were meant for the holder of one key do not go to that of another. */
  private startAfresh(contact: string): void {
    const error = new SendError('unreachable', `the key of ${contact} has changed`);
    this.peers.get(foldCase(contact))?.hangUp(error);
    this.iq.failRequests(error, contact);
  }

  private enforce(contact: string): void {
    this.peers.get(foldCase(contact))?.keepSecure((key) => this.isAcceptable({ contact, key }));
  }

  /** The streams of a contact who has just left were acceptable until then, and still deliver their last words. */
  private isAcceptable({ contact, key }: Pick<Received, 'contact' | 'key'>): boolean {
    return !this.context.contacts.get(contact)?.online || this.security.accepts(contact, key);
  }

  private hangUp(contact: string): void {
    if (this.peers.get(foldCase(contact))?.stranded) this.stranded.add(contact);
    this.peers.get(foldCase(contact))?.hangUp(offline(contact));
    this.iq.failRequests(offline(contact), contact);
  }

  private peerOf(contact: string): Peer {
    const known = this.peers.get(foldCase(contact));
    if (known) return known;
    const peer: Peer = new Peer(
      contact,
      {
        clock: this.context.clock,
        dial: (signal) => this.dial(peer, contact, signal),
        received: (received) => this.dispatch(received),
        owns: (address) => this.ownAddresses.has(address),
        failed: () => this.doubt(peer, contact),
        emptied: () => {
          if (this.peers.get(foldCase(contact)) === peer) this.peers.delete(foldCase(contact));
          this.endIfDrained();
        },
      },
      this.lifetime.signal,
    );
    peer.setPaused(this.paused.has(foldCase(contact)));
    this.peers.set(foldCase(contact), peer);
    return peer;
  }

  private async dial(peer: Peer, name: string, signal: AbortSignal): Promise<XmppStream> {
    this.budgets.takeOutgoing(this.context.contacts.hostOf(name), this.wanted.has(peer), signal);
    const stream = await dial(this.context, name, (contact) => this.dialable(peer, contact), signal);
    this.opened(name, stream);
    return stream;
  }

  private opened(name: string, { key }: XmppStream): void {
    if (key) this.security.proved(name, key);
    for (const watcher of this.streamWatchers) watcher(name);
  }

  private dialable(peer: Peer | undefined, contact: Contact): Endpoint[] {
    return (peer && this.wanted.has(peer) ? dialableForUser : dialableUnasked)(contact, this.ownAddresses);
  }

  /** A contact whom we were not allowed to call has given no cause for doubt. */
  private doubt(peer: Peer, name: string): void {
    const contact = this.context.contacts.get(name);
    if (contact && (this.wanted.has(peer) || contact.provenEndpoints.length > 0)) this.context.contacts.reconfirm(name);
  }

  private async accept(socket: Socket): Promise<void> {
    if (!this.budgets.hasRoomForCaller(canonicalAddress(socket.remoteAddress ?? ''))) {
      log.debug(`too many callers: refusing ${socket.remoteAddress ?? 'one'}`);
      socket.destroy();
      return;
    }
    const stream = new XmppStream(socket, this.context.clock, this.lifetime.signal, this.context.awaitRoom);
    this.budgets.addCaller(stream);
    try {
      const call = await answer(this.context, stream, ({ host }) => this.budgets.admit(stream, host));
      this.peerOf(call.name).adopt(call.stream);
      this.opened(call.name, call.stream);
    } catch (error) {
      // Any other error is the stream's own end, which it has logged.
      if (error instanceof StreamError) stream.refuse(error);
    }
  }

  private dispatch(received: Received): void {
    const { contact, key, stanza } = received;
    try {
      if (!this.isAcceptable(received)) return this.enforce(contact);
      if (stanza.name === 'message') return this.options.message(received);
      if (stanza.name !== 'iq') return;
      if (stanza.attributes.type === 'set') this.security.relyOn(contact, key);
      this.iq.receive(received);
    } catch (error) {
      log.error(`cannot handle a stanza from ${contact}`, error);
    }
  }
}

function offline(contact: string): SendError {
  return new SendError('offline', `${contact} is offline`);
}

function disconnected(): SendError {
  return new SendError('closed', 'the connection is closed');
}
