import { Properties } from '../../bus/standard-interfaces';
import { unwrapProperties } from '../../bus/variants';
import type { Descriptor, PropertyValues } from '../../spec/descriptor';
import type { VariantMap } from '../../spec/variant';
import type { Contact } from '../contacts/contact';
import { Emitter } from '../proxy/emitter';
import type { EventQueue } from '../proxy/event-queue';
import * as internal from '../proxy/internal';
import type { Channel } from './channel';

/** One interface of a channel. Its state changes and its events go out in their turn in the channel's one queue. */
export abstract class ChannelPart extends Emitter {
  /** @internal */
  protected readonly channel: Channel;
  /** @internal */
  protected readonly queue: EventQueue;

  /** @internal */
  constructor(channel: Channel, queue: EventQueue) {
    super();
    this.channel = channel;
    this.queue = queue;
  }

  get signal(): AbortSignal {
    return this.channel.signal;
  }

  /**
   * Queues an event until the contacts that it mentions are prepared. One that `ids` names needs no round trip to be
   * known, so the event is not lost if the channel closes first, as it does after a kick.
   * @internal
   */
  protected enqueue(handles: readonly number[], ids: ReadonlyMap<number, string>, deliver: () => void): void {
    const table = this.channel.connection[internal.contactTable];
    const contacts = handles.filter(Boolean).map((handle) => table.resolve(handle, ids.get(handle)));
    this.queue.hold(contacts, deliver);
  }

  /** @internal For a queued event: the contact behind a handle, unless that is zero or nobody's. */
  protected contact(handle: number | undefined): Contact | undefined {
    return handle ? this.channel.connection[internal.contactTable].known(handle) : undefined;
  }

  /** @internal Gives `changed` all of an interface's properties: once at first, and again at each change. */
  protected async watchProperties<D extends Descriptor>(
    descriptor: D,
    signal: AbortSignal,
    changed: (properties: Partial<PropertyValues<D>>) => void,
  ): Promise<void> {
    let properties: Partial<PropertyValues<D>> | undefined;
    const fetch = async (): Promise<void> => changed((properties = await this.channel.getAll(descriptor)));
    const update = (name: string, values: VariantMap, invalidated: readonly string[]): Promise<void> | undefined => {
      // What is signalled before the first reply is in it too.
      if (name !== descriptor.name || !properties) return undefined;
      changed((properties = { ...properties, ...unwrapProperties(descriptor, values) }));
      return invalidated.length > 0 ? fetch() : undefined;
    };
    this.channel.subscribe(Properties, 'PropertiesChanged', update, { signal });
    await fetch();
    await this.queue.drained();
  }
}
