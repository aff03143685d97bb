import type { CallOptions } from '../../bus/pending-calls';
import type { PropertyValues } from '../../spec/descriptor';
import { ChannelInterfaceSubject as Interface } from '../../spec/generated/channel-interface-subject';
import type { Contact } from '../contacts/contact';
import { ChannelPart } from './channel-part';

type Properties = Partial<PropertyValues<typeof Interface>>;

export interface RoomSubjectEvents {
  /** The text may be as before, if only who set it or when has changed. */
  changed: [text: string, previous: string];
  canSet: [canSet: boolean];
}

/** A room's topic. It is empty until the feature `Channel.subject` is prepared. */
export class RoomSubject extends ChannelPart {
  declare readonly eventTypes: RoomSubjectEvents;
  private properties: Properties = {};

  get text(): string {
    return this.properties.Subject ?? '';
  }

  /** Who set it, if known. */
  get actor(): Contact | undefined {
    return this.contact(this.properties.ActorHandle);
  }

  /** When, if known. */
  get time(): Date | undefined {
    // The spec's value for an unknown time is beyond the range of a date.
    const date = new Date(Number(this.properties.Timestamp) * 1000);
    return date.getTime() ? date : undefined;
  }

  get canSet(): boolean {
    return this.properties.CanSet ?? false;
  }

  /** The empty string removes the subject. */
  async set(text: string, options?: CallOptions): Promise<void> {
    await this.channel.call(Interface, 'SetSubject', [text], options);
    await this.queue.drained();
  }

  /** @internal */
  track(signal: AbortSignal): Promise<void> {
    return this.watchProperties(Interface, signal, (properties) => {
      // Actor is free text, which need not be the handle's identifier.
      this.enqueue([properties.ActorHandle ?? 0], new Map(), () => this.apply(properties));
    });
  }

  private apply(properties: Properties): void {
    const { properties: before, text, canSet } = this;
    this.properties = properties;
    const differs = (['Subject', 'ActorHandle', 'Timestamp'] as const).some((key) => properties[key] !== before[key]);
    if (differs) this.emit('changed', this.text, text);
    if (this.canSet !== canSet) this.emit('canSet', this.canSet);
  }
}
