import * as internal from '../base-channel/internal';
import { Mixin } from '../base-channel/mixin';
import { constants, Implementation, type Handlers, type Served } from '../bus/implementation';
import type { Handle } from '../handles/handle-repository';
import type { Descriptor, PropertyValues, ValueOf } from '../spec/descriptor';
import type { BaseConnection } from './base-connection';
import type { ChannelManager } from './channel-manager';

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
  readonly [internal.attributes]: ContactAttribute[] = [];
  /** @internal */
  readonly [internal.protocolImplementations]: Served[] = [];

  /** @internal A kind of channel that may appear while connecting, as AuthenticationTypes names it. */
  readonly [internal.authentication]?: { readonly type: string; readonly manager: ChannelManager };

  /** @internal */
  [internal.notifyConnected](): void {
    this.connected?.();
  }

  /**
   * Called once, right after clients are told that the connection is up. A throw disconnects. For the connection's end,
   * use its signal.
   */
  protected connected?(): void;

  protected get connection(): BaseConnection {
    return this[internal.host];
  }

  /** Supplies an interface's contact attributes. Call it while the mixin is constructed. */
  protected provideAttributes<D extends Descriptor>(descriptor: D, getters: AttributeGetters<D>): void {
    for (const [name, { signature }] of Object.entries(descriptor.contactAttributes)) {
      const get = getters[name] as ContactAttribute['get'];
      this[internal.attributes].push({ interface: descriptor.name, key: `${descriptor.name}/${name}`, signature, get });
    }
  }

  /** Gives the Protocol object an interface that tells clients, before they connect, what to expect. */
  protected describeOnProtocol<D extends Descriptor>(descriptor: D, values: PropertyValues<D>): void {
    this[internal.protocolImplementations].push(new Implementation(descriptor, constants(values) as Handlers<D>));
  }
}
