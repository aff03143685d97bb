import { once } from 'node:events';
import { TelepathyError } from '../../bus/errors';
import { Implementation, type Served } from '../../bus/implementation';
import { escapeAsIdentifier, pathOfName } from '../../bus/names';
import { Lifetime, onAbort, untilAborted } from '../../lifetime/lifetime';
import { Client } from '../../spec/generated/client';
import type { VariantMap } from '../../spec/variant';
import { toChannelClass, type ChannelFilter } from '../channels/channel-filter';
import type { ClientFactory } from '../client-factory';
import { InvalidatedError } from '../proxy/invalidated-error';
import { clientBusName } from './client-name';

/** A dispatcher that has the filters from a `.client` file never asks for them, and may have no channel to bring. */
const DISCOVERY_TIMEOUT_MS = 5000;

/** @internal */
export const roleInterfaces = Symbol('roleInterfaces');

/** @internal What a role calls when the dispatcher shows that it knows the client. */
export interface Discovery {
  /** The getter of its channel filter property. */
  readonly filters: () => readonly VariantMap[];
  /** For the start of the method that brings it channels. */
  readonly dispatched: () => void;
}

let instances = 0;

/** What observers, approvers and handlers share: a name on the bus, by which the dispatcher finds them. */
export abstract class BaseClient {
  /** What follows `org.freedesktop.Telepathy.Client.` in its bus name. */
  abstract readonly name: string;
  /** It is given the channels that match any of these. They are read once, at `register`. */
  abstract readonly filters: readonly ChannelFilter[];
  /** Adds a suffix to the name, so that several copies can run at once. */
  readonly unique: boolean = false;

  readonly #instance = ++instances;
  readonly #lifetime: Lifetime;
  #registration?: Promise<this>;
  #released?: Promise<void>;

  constructor(readonly factory: ClientFactory) {
    this.#lifetime = new Lifetime(factory.signal);
  }

  get busName(): string {
    const suffix = this.unique ? `.${escapeAsIdentifier(this.factory.bus.uniqueName)}.n${this.#instance}` : '';
    return clientBusName(this.name + suffix);
  }

  /** Aborts when it is unregistered, or its factory closes. No hook is called after that. */
  get signal(): AbortSignal {
    return this.#lifetime.signal;
  }

  /** Goes on the bus, starts the dispatcher if need be, and resolves once that knows the filters. Safe to repeat. */
  register(): Promise<this> {
    return (this.#registration ??= this.#register().catch(async (error: unknown) => {
      this.#lifetime.abort(error);
      await this.#released;
      throw error;
    }));
  }

  /** Leaves the bus for good. Channels that are being handled stay open. Safe to repeat. */
  async unregister(): Promise<void> {
    this.#lifetime.abort(new InvalidatedError('Released', `${this.name} was unregistered`));
    await Promise.allSettled([this.#registration]);
    await this.#released;
  }

  /** @internal The role's interfaces. */
  protected abstract [roleInterfaces](discovery: Discovery): Served[];

  async #register(): Promise<this> {
    const { busName, signal, factory } = this;
    signal.throwIfAborted();
    const path = pathOfName(busName);
    const taken = new TelepathyError('NotAvailable', `${busName} is already running`);
    if (factory.bus.exportedPaths.includes(path)) throw taken;

    const discovery = new Lifetime(signal);
    const classes = this.filters.map(toChannelClass);
    const role = this[roleInterfaces]({
      filters: () => (discovery.abort(), classes),
      dispatched: () => discovery.abort(),
    });
    const client = new Implementation(Client, { Interfaces: () => role.map(({ descriptor }) => descriptor.name) });
    const object = factory.bus.export(path, [client, ...role]);
    onAbort(signal, () => object.remove());
    if (!(await factory.bus.requestName(busName))) throw taken;
    onAbort(signal, () => {
      this.#released = factory.bus.releaseName(busName);
    });

    await untilAborted(factory.channelDispatcher(), signal);
    const timer = setTimeout(() => discovery.abort(), DISCOVERY_TIMEOUT_MS);
    if (!discovery.signal.aborted) await once(discovery.signal, 'abort');
    clearTimeout(timer);
    signal.throwIfAborted();
    return this;
  }
}
