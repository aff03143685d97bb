import type { CallOptions } from '../bus/pending-calls';
import { RemoteObject } from '../bus/remote-object';
import { unwrapProperties, wrapProperties } from '../bus/variants';
import type { Descriptor, PropertyValues } from '../spec/descriptor';
import { Channel as ChannelInterface } from '../spec/generated/channel';
import { ChannelInterfaceDestroyable } from '../spec/generated/channel-interface-destroyable';
import { HandleType } from '../spec/generated/connection';
import type { VariantMap } from '../spec/variant';
import type { Connection } from './connection';
import type { Contact } from './contact';
import { EventQueue } from './event-queue';
import type { Feature } from './feature';
import { InvalidatedError } from './invalidated-error';
import { Proxy } from './proxy';

export interface ChannelInit {
  readonly connection: Connection;
  readonly objectPath: string;
  /** The immutable properties, by qualified name. */
  readonly properties: VariantMap;
}

/** A chat, a room, a transfer. The proxy dies when the channel closes; one that respawns gets a new proxy. */
export class Channel extends Proxy {
  /** Fills `target` and `initiator`. */
  static readonly contacts: Feature<Channel> = { name: 'contacts', prepare: (channel) => channel.prepareContacts() };

  readonly connection: Connection;
  /** By qualified name. `immutable` is the typed way to read them. */
  readonly immutableProperties: VariantMap;
  /** One of `ChannelType`, or another interface name. */
  readonly type: string;
  readonly targetType: HandleType;
  /** The contact's or the room's identifier. Empty without a target. */
  readonly targetId: string;
  /** This side asked for the channel. */
  readonly requested: boolean;

  /** Every event that mentions a contact goes through this one queue, so that none overtakes another. */
  protected readonly queue: EventQueue = new EventQueue(this.signal);
  private contacts: { readonly target?: Contact; readonly initiator?: Contact } = {};

  constructor({ connection, objectPath, properties }: ChannelInit) {
    super({ factory: connection.factory, busName: connection.busName, objectPath, owner: connection.signal });
    this.connection = connection;
    this.immutableProperties = properties;
    const { ChannelType, TargetHandleType, TargetID, Requested } = this.immutable(ChannelInterface);
    this.type = ChannelType ?? '';
    this.targetType = TargetHandleType ?? HandleType.None;
    this.targetId = TargetID ?? '';
    this.requested = Requested ?? false;
    this.subscribe(ChannelInterface, 'Closed', () => this.markClosed());
  }

  /** @internal The immutable properties of a channel that is known only by its path. */
  static async describe({ factory, busName, signal, timeout }: Connection, objectPath: string): Promise<VariantMap> {
    const remote = new RemoteObject(factory.bus, busName, objectPath);
    const values = await remote.getAll(ChannelInterface, { signal, timeout });
    return wrapProperties(ChannelInterface, values, { qualified: true });
  }

  /** Who the channel is with, if that is one contact. Needs the feature `Channel.contacts`. */
  get target(): Contact | undefined {
    return this.contacts.target;
  }

  /** Who opened it, if anyone is named. Needs the feature `Channel.contacts`. */
  get initiator(): Contact | undefined {
    return this.contacts.initiator;
  }

  /** Those of an interface's properties that came with the channel. */
  immutable<D extends Descriptor>(descriptor: D): Partial<PropertyValues<D>> {
    return unwrapProperties(descriptor, this.immutableProperties, { qualified: true });
  }

  /** A chat with unacknowledged messages comes back as a new channel. Safe to repeat. */
  close(options?: CallOptions): Promise<void> {
    return this.callToEnd(ChannelInterface, 'Close', [], options);
  }

  /** Closes it for good, even if that loses messages. A channel that cannot be destroyed is closed. */
  destroy(options?: CallOptions): Promise<void> {
    if (!this.hasInterface(ChannelInterfaceDestroyable)) return this.close(options);
    return this.callToEnd(ChannelInterfaceDestroyable, 'Destroy', [], options);
  }

  /** @internal */
  markClosed(): void {
    this.invalidate(new InvalidatedError('ObjectRemoved', 'the channel has closed'));
  }

  protected override async prepareCore(): Promise<void> {
    if (!this.type) throw new InvalidatedError('Inconsistent', `${this.objectPath} has no channel type`);
    await this.connection.prepare();
    const interfaces = this.immutable(ChannelInterface).Interfaces ?? (await this.get(ChannelInterface, 'Interfaces'));
    this.setInterfaces([ChannelInterface.name, this.type, ...interfaces]);
  }

  /** The prepared contact that a signal or property names. The handle zero names nobody. */
  protected async contactOf(handle: number | undefined, id?: string): Promise<Contact | undefined> {
    return handle ? this.connection.contactTable.resolve(handle, id) : undefined;
  }

  private async prepareContacts(): Promise<void> {
    const { TargetHandle, InitiatorHandle, InitiatorID } = this.immutable(ChannelInterface);
    const [target, initiator] = await Promise.all([
      this.contactOf(this.targetType === HandleType.Contact ? TargetHandle : 0, this.targetId),
      this.contactOf(InitiatorHandle, InitiatorID),
    ]);
    this.contacts = { target, initiator };
  }
}
