import type { BaseChannel } from '../base-channel/base-channel';
import * as internal from '../base-channel/internal';
import { TelepathyError } from '../bus/errors';
import type { Handlers, Implementation } from '../bus/implementation';
import { wrapProperties } from '../bus/variants';
import type { HandleRepository } from '../handles/handle-repository';
import { Channel } from '../spec/generated/channel';
import type { ChannelInfo, Connection, HandleType } from '../spec/generated/connection';
import type { BaseConnection } from './base-connection';
import type { Requests } from './requests';

type Deprecated = Pick<
  Handlers<typeof Connection>,
  | 'GetInterfaces'
  | 'GetSelfHandle'
  | 'GetStatus'
  | 'HoldHandles'
  | 'ReleaseHandles'
  | 'InspectHandles'
  | 'RequestHandles'
  | 'ListChannels'
  | 'RequestChannel'
>;

/** The channels whose requester asked that the usual handler be started for them. */
const leftToHandler = new WeakSet<BaseChannel>();

/** The methods of Connection that its properties, Requests and Contacts replaced. */
export function legacyConnectionMethods(connection: BaseConnection, requests: Requests): Deprecated {
  function handles(type: HandleType): HandleRepository {
    connection.checkConnected();
    const repository = connection[internal.findHandles](type);
    if (!repository) throw new TelepathyError('InvalidArgument', `this connection has no handles of type ${type}`);
    return repository;
  }

  return {
    GetInterfaces: () => connection.interfaces,
    GetStatus: () => connection.status,
    GetSelfHandle: () => {
      connection.checkConnected();
      return connection.selfHandle;
    },
    HoldHandles: (type, held) => handles(type).check(held),
    ReleaseHandles: (type, held) => handles(type).check(held),
    InspectHandles: (type, wanted) => {
      const repository = handles(type);
      return wanted.map((handle) => repository.inspect(handle));
    },
    RequestHandles: (type, ids) => {
      connection.checkConnected();
      const repository = connection.handles(type);
      return ids.map((id) => repository.ensure(id));
    },
    ListChannels: () => {
      connection.checkConnected();
      return Array.from(requests.channels.values(), infoOf);
    },
    RequestChannel: (ChannelType, TargetHandleType, TargetHandle, suppressHandler) => {
      const request = wrapProperties(Channel, { ChannelType, TargetHandleType, TargetHandle }, { qualified: true });
      return requests.request(request, 'ensure', (channel, yours) => {
        if (yours && !suppressHandler) leftToHandler.add(channel);
        return channel.objectPath;
      });
    },
  };
}

export function emitLegacyNewChannel(dbus: Implementation<typeof Connection>, channel: BaseChannel): void {
  dbus.emit('NewChannel', ...infoOf(channel), channel.requested && !leftToHandler.has(channel));
}

function infoOf({ objectPath, type, targetHandleType, targetHandle }: BaseChannel): ChannelInfo {
  return [objectPath, type, targetHandleType, targetHandle];
}
