import type { BaseChannel } from '../base-channel/base-channel';
import * as hook from '../base-channel/hook';
import * as internal from '../base-channel/internal';
import { Mixin } from '../base-channel/mixin';
import { constants, Implementation, type Awaitable, type Handlers, type Served } from '../bus/implementation';
import type { Handle } from '../handles/handle-repository';
import type { Descriptor, PropertyValues, ValueOf } from '../spec/descriptor';
import type { HandleType } from '../spec/generated/connection';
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

  /** Channel managers of the mixin's own, which the connection `manage`s when it `use`s the mixin. */
  readonly [hook.channelManagers]?: readonly ChannelManager[];

  /**
   * Types of handle that the mixin gives the connection, each with its normalizer, whose contract is `normalizeContact`'s.
   * The connection's `handles(type)` then has their repository. No two mixins can supply the same type.
   */
  readonly [hook.handleTypes]?: Readonly<Partial<Record<HandleType.List | HandleType.Group, (id: string) => string>>>;

  /** An entry for the protocol's AuthenticationTypes: the type or interface of a channel that may open during `connect`. */
  readonly [hook.authenticationType]?: string;

  /**
   * By the token that clients give to AddClientInterest: a function that is called with true when the first client is
   * interested, and with false when the last no longer is or has left the bus. That can be before the connection is up,
   * and is never after its end. A throw is logged.
   */
  readonly [hook.interests]?: Readonly<Record<string, (wanted: boolean) => Awaitable<void>>>;

  /** Called just after clients are told of any of the connection's channels, and again if it reopens. A throw is logged. */
  [hook.channelAnnounced]?(channel: BaseChannel): Awaitable<void>;

  /** @internal Returns what `connected` does, which may be a promise. */
  [internal.notifyConnected](): unknown {
    return this.connected?.();
  }

  /**
   * Called once, right after clients are told that the connection is up. A throw or a rejection disconnects. For the
   * connection's end, use its signal.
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
