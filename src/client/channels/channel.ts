import type { CallOptions } from '../../bus/pending-calls';
import { RemoteObject } from '../../bus/remote-object';
import { Peer } from '../../bus/standard-interfaces';
import { unwrapProperties, wrapProperties } from '../../bus/variants';
import { Logger, messageOf } from '../../log/logger';
import type { Descriptor, PropertyValues } from '../../spec/descriptor';
import { Channel as ChannelInterface } from '../../spec/generated/channel';
import { ChannelInterfaceConference } from '../../spec/generated/channel-interface-conference';
import { ChannelInterfaceDestroyable } from '../../spec/generated/channel-interface-destroyable';
import { ChannelGroupChangeReason, ChannelInterfaceGroup } from '../../spec/generated/channel-interface-group';
import { ChannelInterfacePassword } from '../../spec/generated/channel-interface-password';
import { ChannelInterfaceRoomConfig } from '../../spec/generated/channel-interface-room-config';
import { ChannelInterfaceSubject } from '../../spec/generated/channel-interface-subject';
import { HandleType } from '../../spec/generated/connection';
import type { VariantMap } from '../../spec/variant';
import type { Connection } from '../connections/connection';
import type { Contact } from '../contacts/contact';
import { EventQueue } from '../proxy/event-queue';
import type { Feature } from '../proxy/feature';
import * as internal from '../proxy/internal';
import { InvalidatedError } from '../proxy/invalidated-error';
import { Proxy } from '../proxy/proxy';
import { Conference } from './conference';
import { watchDeparture } from './departure';
import { Group, type RemoveOptions } from './group';
import { RoomConfiguration } from './room-configuration';
import { RoomPassword } from './room-password';
import { RoomSubject } from './room-subject';

const log = new Logger('client');

export interface ChannelInit {
  readonly connection: Connection;
  readonly objectPath: string;
  /** The immutable properties, by qualified name. */
  readonly properties: VariantMap;
}

/** A chat, a room, a transfer. The proxy dies when the channel closes; one that respawns gets a new proxy. */
export class Channel extends Proxy {
  /** Fills `target`, `initiator` and, if the channel has one, `group`. Fails if its members come without identifiers. */
  static readonly contacts: Feature<Channel> = {
    name: 'contacts',
    prepare: (channel, signal) => channel.#prepareContacts(signal),
  };

  /** Fills `conference` and keeps it up to date. */
  static readonly conference: Feature<Channel> = {
    name: 'conference',
    interfaces: [ChannelInterfaceConference],
    prepare: (channel, signal) => channel.conference.track(signal),
  };

  /** Fills `config` and keeps it up to date. */
  static readonly config: Feature<Channel> = {
    name: 'room configuration',
    interfaces: [ChannelInterfaceRoomConfig],
    prepare: (channel, signal) => channel.config.track(signal),
  };

  /** Fills `subject` and keeps it up to date. */
  static readonly subject: Feature<Channel> = {
    name: 'subject',
    interfaces: [ChannelInterfaceSubject],
    prepare: (channel, signal) => channel.subject.track(signal),
  };

  /** Fills `password` and keeps it up to date. */
  static readonly password: Feature<Channel> = {
    name: 'password',
    interfaces: [ChannelInterfacePassword],
    prepare: (channel, signal) => channel.password.track(signal),
  };

  readonly connection: Connection;
  /** By qualified name. `immutable` is the typed way to read them. */
  readonly immutableProperties: VariantMap;
  /** One of `ChannelType`, or another interface name. */
  readonly type: string;
  readonly targetHandleType: HandleType;
  /** The contact's or the room's identifier. Empty without a target. */
  readonly targetId: string;
  /** This side asked for the channel. */
  readonly requested: boolean;

  /** @internal Every event that mentions a contact goes through this one queue, so that none overtakes another. */
  protected readonly [internal.queue]: EventQueue = new EventQueue(this.signal);
  readonly group: Group = new Group(this, this[internal.queue]);
  readonly conference: Conference = new Conference(this, this[internal.queue]);
  readonly config: RoomConfiguration = new RoomConfiguration(this, this[internal.queue]);
  readonly subject: RoomSubject = new RoomSubject(this, this[internal.queue]);
  readonly password: RoomPassword = new RoomPassword(this, this[internal.queue]);

  #contacts: { readonly target?: Contact; readonly initiator?: Contact } = {};
  /** The target's handle if that is a contact, and otherwise zero. */
  readonly #targetContact: number;
  #departure?: Error;

  constructor({ connection, objectPath, properties }: ChannelInit) {
    super({ factory: connection.factory, busName: connection.busName, objectPath, owner: connection.signal });
    this.connection = connection;
    this.immutableProperties = properties;
    const { ChannelType, TargetHandleType, TargetHandle = 0, TargetID, Requested } = this.immutable(ChannelInterface);
    this.type = ChannelType ?? '';
    this.targetHandleType = TargetHandleType ?? HandleType.None;
    this.#targetContact = TargetHandleType === HandleType.Contact ? TargetHandle : 0;
    this.targetId = TargetID ?? '';
    this.requested = Requested ?? false;
    this.subscribe(ChannelInterface, 'Closed', () => this[internal.markClosed]());
  }

  /** @internal The immutable properties of a channel that is known only by its path. */
  static async [internal.describe](
    { factory, busName, signal, timeout }: Connection,
    objectPath: string,
  ): Promise<VariantMap> {
    const remote = new RemoteObject(factory.bus, busName, objectPath);
    const values = await remote.getAll(ChannelInterface, { signal, timeout });
    return wrapProperties(ChannelInterface, values, { qualified: true });
  }

  /** Who the channel is with, if that is one contact. Needs the feature `Channel.contacts`. */
  get target(): Contact | undefined {
    return this.#contacts.target;
  }

  /** Who opened it, if anyone is named. Needs the feature `Channel.contacts`. */
  get initiator(): Contact | undefined {
    return this.#contacts.initiator;
  }

  /** Those of an interface's properties that came with the channel. */
  immutable<D extends Descriptor>(descriptor: D): Partial<PropertyValues<D>> {
    return unwrapProperties(descriptor, this.immutableProperties, { qualified: true });
  }

  /** Resolves once every event that the connection manager has sent so far has been emitted. */
  async caughtUp(options?: CallOptions): Promise<void> {
    await this.call(Peer, 'Ping', [], options);
    await this[internal.queue].drained();
  }

  /** Leaves a room or declines an invitation, and closes the channel. Any other channel is just closed. Safe to repeat. */
  async leave({ message = '', reason = ChannelGroupChangeReason.None, ...options }: RemoveOptions = {}): Promise<void> {
    try {
      if (this.hasInterface(ChannelInterfaceGroup)) {
        const self = await this.get(ChannelInterfaceGroup, 'SelfHandle', options);
        await this.callToEnd(ChannelInterfaceGroup, 'RemoveMembersWithReason', [[self], message, reason], options);
      }
    } catch (error) {
      // Closing leaves too, only without the parting words.
      log.debug(`cannot leave ${this.objectPath} with a message: ${messageOf(error)}`);
    }
    await this.close(options);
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
  [internal.markClosed](): void {
    this.invalidate(this.#departure ?? new InvalidatedError('ObjectRemoved', 'the channel has closed'));
  }

  protected override async prepareCore(): Promise<void> {
    if (!this.type) throw new InvalidatedError('Inconsistent', `${this.objectPath} has no channel type`);
    await this.connection.prepare();
    const interfaces = this.immutable(ChannelInterface).Interfaces ?? (await this.get(ChannelInterface, 'Interfaces'));
    this.setInterfaces([ChannelInterface.name, this.type, ...interfaces]);
    if (this.hasInterface(ChannelInterfaceGroup)) await watchDeparture(this, (error) => (this.#departure = error));
  }

  /** @internal The prepared contact that a signal or property names. The handle zero names nobody. */
  protected async [internal.contactOf](handle: number | undefined, id?: string): Promise<Contact | undefined> {
    return handle ? this.connection[internal.contactTable].resolve(handle, id) : undefined;
  }

  /** @internal Queues an event until its contact is prepared, or the channel ends. The handle zero names nobody. */
  protected [internal.withContact](handle: number, id: string | undefined, deliver: (contact?: Contact) => void): void {
    const table = this.connection[internal.contactTable];
    const prepared = this[internal.contactOf](
      handle,
      id ?? (handle === this.#targetContact ? this.targetId : undefined),
    );
    this[internal.queue].hold([prepared], () => deliver(handle ? table.knownOrNameless(handle) : undefined));
  }

  async #prepareContacts(signal: AbortSignal): Promise<void> {
    const { InitiatorHandle, InitiatorID } = this.immutable(ChannelInterface);
    const [target, initiator] = await Promise.all([
      this[internal.contactOf](this.#targetContact, this.targetId),
      this[internal.contactOf](InitiatorHandle, InitiatorID),
    ]);
    this.#contacts = { target, initiator };
    if (this.hasInterface(ChannelInterfaceGroup)) await this.group.track(signal);
  }
}
