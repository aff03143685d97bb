import type { CallOptions } from '../../bus/pending-calls';
import { ChannelInterfaceConference as Interface } from '../../spec/generated/channel-interface-conference';
import { ChannelInterfaceMergeableConference as Mergeable } from '../../spec/generated/channel-interface-mergeable-conference';
import type { VariantMap } from '../../spec/variant';
import type { Contact } from '../contacts/contact';
import { Proxy } from '../proxy/proxy';
import { readChangeDetails, type ChangeDetails } from './change-details';
import type { Channel } from './channel';
import { ChannelPart } from './channel-part';

export interface ConferenceEvents {
  /** `contact` is the channel-specific one that the channel's target has here, if any. */
  merged: [channel: Channel, contact: Contact | undefined];
  /** The channel has closed, or has been split off. */
  removed: [channel: Channel, details: ChangeDetails];
}

interface Merged {
  readonly channel: Channel;
  readonly contact?: Contact;
}

/** The one-to-one channels that a room continues. It is empty until the feature `Channel.conference` is prepared. */
export class Conference extends ChannelPart {
  declare readonly eventTypes: ConferenceEvents;
  private readonly byPath = new Map<string, Merged>();
  private invitees: readonly Contact[] = [];

  get channels(): Channel[] {
    return Array.from(this.byPath.values(), ({ channel }) => channel);
  }

  /** Those who were invited as the conference began. */
  get initialInvitees(): readonly Contact[] {
    return this.invitees;
  }

  get invitationMessage(): string {
    return this.channel.immutable(Interface).InvitationMessage ?? '';
  }

  /** The channel that a channel-specific contact came from. */
  originalChannelOf(contact: Contact): Channel | undefined {
    return [...this.byPath.values()].find((merged) => merged.contact === contact)?.channel;
  }

  /** Brings in another channel. Rejects with NotImplemented where a conference cannot grow that way. */
  merge(channel: Channel, options?: CallOptions): Promise<void> {
    return this.channel.call(Mergeable, 'Merge', [channel.objectPath], options);
  }

  /** @internal */
  async track(signal: AbortSignal): Promise<void> {
    // What is signalled before the reply is in it too.
    let listed = false;
    const { channel } = this;
    channel.subscribe(Interface, 'ChannelMerged', (...args) => listed && this.add(...args), { signal });
    channel.subscribe(Interface, 'ChannelRemoved', (...args) => listed && this.remove(...args), { signal });

    const properties = await channel.getAll(Interface);
    listed = true;
    const { Channels = [], OriginalChannels = [], InitialInviteeHandles = [], InitialInviteeIDs = [] } = properties;
    const handles = new Map(Array.from(OriginalChannels, ([handle, path]) => [path, handle]));
    for (const path of Channels) this.add(path, handles.get(path) ?? 0);
    const ids = new Map(InitialInviteeHandles.map((handle, index) => [handle, InitialInviteeIDs[index] ?? '']));
    this.enqueue(InitialInviteeHandles, ids, () => {
      this.invitees = InitialInviteeHandles.flatMap((handle) => this.contact(handle) ?? []);
    });
    await this.queue.drained();
  }

  private add(path: string, handle: number, properties: VariantMap = {}): void {
    const { factory, connection, objectPath } = this.channel;
    // It would wait for itself to be prepared.
    if (path === objectPath) return;
    const prepared = factory.channel(connection, path, Object.keys(properties).length > 0 ? properties : undefined);
    this.enqueue([handle], new Map(), () => undefined);
    let made: Channel | undefined;
    this.queue.hold([prepared.then((channel) => (made = channel))], () => {
      // If the conference ends first, the channel comes as far as it is prepared.
      const channel = made ?? (factory.known(Proxy, path) as Channel | undefined);
      if (!channel) return;
      const contact = this.contact(handle);
      this.byPath.set(path, { channel, contact });
      this.emit('merged', channel, contact);
    });
  }

  private remove(path: string, wire: VariantMap): void {
    const { actor, ids, ...details } = readChangeDetails(wire);
    this.enqueue([actor], ids, () => {
      const merged = this.byPath.get(path);
      this.byPath.delete(path);
      if (merged) this.emit('removed', merged.channel, { ...details, actor: this.contact(actor) });
    });
  }
}
