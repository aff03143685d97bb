import type { BaseChannel, ChannelRegistry } from '../base-channel/base-channel';
import type { ChannelMixin } from '../base-channel/channel-mixin';
import { ChannelRequest } from '../base-channel/channel-request';
import * as hook from '../base-channel/hook';
import * as internal from '../base-channel/internal';
import { notifyEach } from '../base-channel/mixin';
import type { Implementation, Served } from '../bus/implementation';
import { DeferredReply } from '../bus/method-call';
import type { ExportedObject } from '../bus/object-tree';
import {
  ConnectionInterfaceRequests,
  type ChannelDetails,
  type RequestableChannelClass,
} from '../spec/generated/connection-interface-requests';
import type { VariantMap } from '../spec/variant';
import type { ChannelManager, StatusHook } from './channel-manager';
import { ConnectionMixin } from './connection-mixin';
import { RequestQueue } from './request-queue';

const detailsOf = (channel: BaseChannel): ChannelDetails => [channel.objectPath, channel[internal.immutableProperties]];

/** The Requests interface, and the table of the channels that clients know of. */
export class Requests extends ConnectionMixin implements ChannelRegistry {
  readonly managers: ChannelManager[] = [];
  /** By object path. */
  readonly channels = new Map<string, BaseChannel>();
  private readonly queue = new RequestQueue(this.managers);
  private count = 0;

  private readonly dbus: Implementation<typeof ConnectionInterfaceRequests> = this.implement(
    ConnectionInterfaceRequests,
    {
      CreateChannel: (properties) => this.request(properties, 'create', detailsOf),
      EnsureChannel: (properties) =>
        this.request(properties, 'ensure', (channel, yours) => [yours, ...detailsOf(channel)] as const),
      Channels: () => Array.from(this.channels.values(), detailsOf),
      RequestableChannelClasses: () => this.channelClasses,
    },
  );

  /** @param announced - Called after each NewChannels, for the older signal that must follow it. */
  constructor(
    private readonly announced: (channel: BaseChannel) => void,
    private readonly mixins: readonly ConnectionMixin[],
  ) {
    super();
  }

  get channelClasses(): RequestableChannelClass[] {
    return this.managers.flatMap((manager) => manager[internal.offer]?.classes ?? []);
  }

  request<Reply>(
    properties: VariantMap,
    mode: ChannelRequest['mode'],
    replyWith: (channel: BaseChannel, yours: boolean) => Reply,
  ): DeferredReply<Reply> {
    this.connection.checkConnected();
    const reply = new DeferredReply<Reply>();
    this.queue.submit({
      request: new ChannelRequest(properties, mode, this.connection),
      succeed: (channel, yours) => {
        try {
          reply.resolve(replyWith(channel, yours));
        } catch (error) {
          // The getters of immutable properties are the author's code.
          reply.reject(error);
        }
      },
      fail: (error) => reply.reject(error),
    });
    return reply;
  }

  /** As `request`, for the connection's own code. */
  obtain(properties: VariantMap, mode: ChannelRequest['mode']): Promise<BaseChannel> {
    return new Promise((succeed, fail) => {
      this.connection.checkConnected();
      this.queue.submit({ request: new ChannelRequest(properties, mode, this.connection), succeed, fail });
    });
  }

  /** The mixins of every channel, announced or not. */
  get channelMixins(): ChannelMixin[] {
    return this.managers.flatMap((manager) => [...manager].flatMap((channel) => channel[internal.mixins]));
  }

  notifyManagers(hook: StatusHook): void {
    for (const manager of this.managers) manager[internal.notify](hook);
  }

  /** Fails the requests that wait, then closes every channel. */
  closeAll(reason: Error): void {
    this.queue.failAll(reason);
    this.notifyManagers('closeAll');
    for (const manager of this.managers) for (const channel of manager) channel[internal.end](reason);
  }

  nextNumber(): number {
    return ++this.count;
  }

  add(channel: BaseChannel, implementations: Iterable<Served>): ExportedObject {
    const details = detailsOf(channel);
    const exported = this.connection[internal.bus].export(channel.objectPath, implementations);
    this.channels.set(channel.objectPath, channel);
    this.dbus.emit('NewChannels', [details]);
    this.announced(channel);
    return exported;
  }

  shown(channel: BaseChannel): void {
    notifyEach(this.mixins, (mixin) => mixin[hook.channelAnnounced]?.(channel));
  }

  remove(channel: BaseChannel): void {
    this.channels.delete(channel.objectPath);
    this.dbus.emit('ChannelClosed', channel.objectPath);
  }
}
