import type { Awaitable, Handlers, Implementation } from '../bus/implementation';
import { qualify } from '../bus/variants';
import type { Handle } from '../handles/handle-repository';
import type { Descriptor, PropertyName } from '../spec/descriptor';
import type { Variant } from '../spec/variant';
import type { BaseChannel } from './base-channel';
import type { ChannelRequest } from './channel-request';
import * as hook from './hook';
import * as internal from './internal';
import { Mixin } from './mixin';

/** Why a channel closes: by Close, by Destroy, or because the other side has ended it. */
export type CloseCause = 'close' | 'destroy' | 'remote';

/** Adds interfaces to a channel that `use`s it. */
export abstract class ChannelMixin extends Mixin<BaseChannel> {
  /** @internal Getters by qualified name. */
  readonly [internal.immutable] = new Map<string, () => Variant>();

  /**
   * Called when the channel is asked to close, before the channel's own `closing`, which may still refuse. It is not
   * called at disconnection: use the channel's signal to free resources. A throw is logged, and nothing waits.
   */
  [hook.closing]?(cause: CloseCause): Awaitable<void>;

  /**
   * Asked whenever the channel is about to close or reopen. To keep something that the user has not seen, return its
   * sender, or zero for nobody: the channel is then announced again, with them as initiator. A throw is logged.
   */
  [hook.rescue]?(): Handle | undefined;

  /**
   * Called at Destroy: forget what `rescue` would keep. Without this hook, `rescue` is not asked again. With it, what
   * arrives while the channel's `closing` runs is still rescued. A throw is logged.
   */
  [hook.discard]?(): Awaitable<void>;

  /**
   * Called for each request that is answered with this channel, the first and every repeat, once the channel is on the
   * bus. The client already has its reply, so a throw is logged.
   */
  [hook.requested]?(request: ChannelRequest): Awaitable<void>;

  /** The user's handle in this channel, if the mixin knows better than the connection. Zero if it does not. */
  [hook.selfHandle]?(): Handle;

  /**
   * Called on a channel that opened during `connect`, when the connection learns or changes the user's handle before it
   * is up. `from` is zero the first time. A throw is logged.
   */
  [hook.selfIdentified]?(from: Handle, to: Handle): Awaitable<void>;

  protected get channel(): BaseChannel {
    return this[internal.host];
  }

  /** @param immutable - The properties that never change. They are announced with the channel. */
  protected override implement<D extends Descriptor>(
    descriptor: D,
    handlers: Handlers<D>,
    immutable: readonly PropertyName<D>[] = [],
  ): Implementation<D> {
    const implementation = super.implement(descriptor, handlers);
    for (const name of immutable)
      this[internal.immutable].set(qualify(descriptor, name), () => implementation.get(name));
    return implementation;
  }
}
