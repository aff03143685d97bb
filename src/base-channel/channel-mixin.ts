import type { Handlers, Implementation } from '../bus/implementation';
import { qualify } from '../bus/variants';
import type { Handle } from '../handles/handle-repository';
import type { Descriptor, PropertyName } from '../spec/descriptor';
import type { Variant } from '../spec/variant';
import type { BaseChannel } from './base-channel';
import type { ChannelRequest } from './channel-request';
import * as internal from './internal';
import { Mixin } from './mixin';

/** Adds interfaces to a channel that `use`s it. */
export abstract class ChannelMixin extends Mixin<BaseChannel> {
  /** @internal Getters by qualified name. */
  readonly [internal.immutable] = new Map<string, () => Variant>();

  /** @internal A client is closing the channel, or the author is. */
  [internal.closing]?(): void;

  /** @internal Asked last thing before the channel closes. Naming a contact reopens it, with them as initiator. */
  [internal.rescue]?(): Handle | undefined;

  /** @internal A request has been answered with this channel, be it new or not, and the channel is announced. */
  [internal.requested]?(request: ChannelRequest): void;

  /** @internal The user's handle in this channel, if the mixin knows better than the connection. */
  [internal.selfHandle]?(): Handle;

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
