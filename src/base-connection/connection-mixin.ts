import { Mixin } from '../base-channel/mixin';
import { toDBusError } from '../bus/errors';
import { constants, Implementation, type Awaitable, type Handlers, type Served } from '../bus/implementation';
import type { Handle } from '../handles/handle-repository';
import { Logger } from '../log/logger';
import type { Descriptor, PropertyValues, ValueOf } from '../spec/descriptor';
import type { BaseConnection } from './base-connection';

const log = new Logger('telepathy');

/** A getter for each contact attribute of an interface. It returns undefined for what is not known, and never waits. */
export type AttributeGetters<D extends Descriptor> = {
  readonly [A in keyof D['contactAttributes']]: (contact: Handle) => ValueOf<D['contactAttributes'][A]> | undefined;
};

/** @internal */
export interface ContactAttribute {
  readonly interface: string;
  /** `Interface/attribute`. */
  readonly key: string;
  readonly signature: string;
  readonly get: (contact: Handle) => unknown;
}

/** Adds interfaces and contact attributes to a connection that `use`s it. */
export abstract class ConnectionMixin extends Mixin<BaseConnection> {
  /** @internal */
  readonly attributes: ContactAttribute[] = [];
  /** @internal */
  readonly protocolImplementations: Served[] = [];

  /** @internal */
  notifyConnected(): void {
    this.connected?.();
  }

  /** Called once, right after clients are told that the connection is up. For its end, use the connection's signal. */
  protected connected?(): void;

  protected get connection(): BaseConnection {
    return this.host;
  }

  /** Supplies an interface's contact attributes. Call it while the mixin is constructed. */
  protected provideAttributes<D extends Descriptor>(descriptor: D, getters: AttributeGetters<D>): void {
    for (const [name, { signature }] of Object.entries(descriptor.contactAttributes)) {
      const get = getters[name] as ContactAttribute['get'];
      this.attributes.push({ interface: descriptor.name, key: `${descriptor.name}/${name}`, signature, get });
    }
  }

  /** @internal Runs a hook that no client waits for. A refusal is only logged. */
  protected inBackground(what: string, hook: () => Awaitable<void>): void {
    Promise.resolve()
      .then(hook)
      .catch((error: unknown) => log.debug(`${what} failed: ${toDBusError(error, what).message}`));
  }

  /** @internal Gives the Protocol object an interface that tells clients, before they connect, what to expect. */
  protected describeOnProtocol<D extends Descriptor>(descriptor: D, values: PropertyValues<D>): void {
    this.protocolImplementations.push(new Implementation(descriptor, constants(values) as Handlers<D>));
  }
}
