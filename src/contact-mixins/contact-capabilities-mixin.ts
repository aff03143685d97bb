import { isDeepStrictEqual } from 'node:util';
import {
  channelClassesOf,
  checkField,
  ConnectionMixin,
  hook,
  inBackground,
  shape,
  type Awaitable,
  type Handle,
  type Implementation,
} from '../core';
import type { Capabilities } from '../spec/capabilities';
import { ConnectionStatus } from '../spec/generated/connection';
import {
  ConnectionInterfaceContactCapabilities as ContactCapabilities,
  type HandlerCapabilities,
} from '../spec/generated/connection-interface-contact-capabilities';
import type { RequestableChannelClass } from '../spec/generated/connection-interface-requests';
import { readLatest } from './batch';
import { classesAllowedBy, combineClients, readCapabilities, type ClientCapabilities } from './capabilities';
import { hookShapes } from './hook-shapes';
import { Turns } from './turns';

export interface ContactCapabilitiesOptions {
  /** What holds for a contact whom `update` has not named. Without it, their capabilities are unknown. */
  readonly fallback?: Capabilities;
  /**
   * Tells the network what the user's clients can take, and passes the user's new capabilities to `update`. Ignore what
   * the protocol cannot express. Called while connected, one at a time, when `clients` has changed since `connect`
   * began: read it there for the first announcement. A throw fails the client's call, or is logged if none waits, and
   * the hook is called again when a client next states its capabilities.
   */
  advertise?(clients: ClientCapabilities): Awaitable<void>;
}

const OPTIONS = shape.object(hookShapes('advertise'));

/**
 * ContactCapabilities: which channels will work with each contact, and which the user's clients can take.
 *
 * @sealed
 */
export class ContactCapabilitiesMixin extends ConnectionMixin {
  private readonly known = new Map<Handle, Capabilities>();
  private readonly handlers = new Map<string, HandlerCapabilities>();
  private readonly turns = new Turns();
  private readonly fallback?: Capabilities;
  private combined = combineClients([]);
  /** What the network has been told. Undefined when `connect` may have read either of two values. */
  private advertised?: ClientCapabilities = this.combined;

  private readonly dbus: Implementation<typeof ContactCapabilities> = this.implement(ContactCapabilities, {
    UpdateCapabilities: (handlers) => this.updateClients(handlers),
    GetContactCapabilities: (contacts) => {
      this.connection.checkConnected();
      this.connection.contactHandles.check(contacts);
      const known = contacts.filter((contact) => this.get(contact));
      return new Map(known.map((contact) => [contact, this.describe(contact) ?? []]));
    },
  });

  constructor(private readonly options: ContactCapabilitiesOptions = {}) {
    super();
    checkField('options', options, OPTIONS);
    this.fallback = readCapabilities('options.fallback', options.fallback);
    this.provideAttributes(ContactCapabilities, { capabilities: (contact) => this.describe(contact) });
  }

  /** What the user's clients have said that they can take, before Connect or since. */
  get clients(): ClientCapabilities {
    return this.combined;
  }

  /** A contact's capabilities, or undefined if they are not known. */
  get(contact: Handle): Capabilities | undefined {
    return this.known.get(contact) ?? this.fallback;
  }

  /**
   * Records capabilities, and signals those that changed, together. Clients hear only of those for which the connection
   * has a channel manager.
   */
  update(capabilities: Iterable<readonly [Handle, Capabilities]>): void {
    const wanted = readLatest('capabilities', capabilities, this.connection.contactHandles, readCapabilities);
    const changed = new Map<Handle, RequestableChannelClass[]>();
    for (const [contact, each] of wanted) {
      const before = this.describe(contact);
      if (each) this.known.set(contact, each);
      else this.known.delete(contact);
      const after = this.describe(contact) ?? [];
      if (!isDeepStrictEqual(before, after)) changed.set(contact, after);
    }
    if (changed.size === 0 || this.connection.status !== ConnectionStatus.Connected) return;
    this.dbus.emit('ContactCapabilitiesChanged', changed);
  }

  /** Returns a contact to the fallback if there is one. Otherwise they become unknown, for which there is no signal. */
  forget(contact: Handle): void {
    if (this.fallback) this.update([[contact, this.fallback]]);
    this.known.delete(contact);
  }

  /** @internal */
  override [hook.renamed](from: Handle, to: Handle): void {
    const capabilities = this.known.get(from);
    this.forget(from);
    if (capabilities) this.update([[to, capabilities]]);
  }

  protected override connected(): void {
    if (!this.advertised) inBackground('advertising capabilities', () => this.advertise());
  }

  private describe(contact: Handle): RequestableChannelClass[] | undefined {
    const capabilities = this.get(contact);
    return capabilities && classesAllowedBy(capabilities, channelClassesOf(this.connection));
  }

  private async updateClients(handlers: readonly HandlerCapabilities[]): Promise<void> {
    for (const handler of handlers) {
      const [name, classes, tokens] = handler;
      if (classes.length + tokens.length > 0) this.handlers.set(name, handler);
      else this.handlers.delete(name);
    }
    this.combined = combineClients([...this.handlers.values()]);

    const { status } = this.connection;
    if (status === ConnectionStatus.Connected) await this.advertise();
    else if (status === ConnectionStatus.Disconnected) this.advertised = this.combined;
    else if (!isDeepStrictEqual(this.advertised, this.combined)) this.advertised = undefined;
  }

  private advertise(): Promise<void> {
    return this.turns.take(this.connection.signal, async () => {
      const { clients } = this;
      if (isDeepStrictEqual(clients, this.advertised)) return;
      if (this.options.advertise) await this.options.advertise(clients);
      this.advertised = clients;
    });
  }
}
