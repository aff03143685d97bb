import { ChannelMixin, qualify, requestable, TelepathyError, type Handle, type Requestable } from '../core';
import { ChannelInterfaceRoom } from '../spec/generated/channel-interface-room';
import { timestampOf } from './timestamp';

export interface RoomOptions {
  /** The name that people know the room by, or '' if it has none. By default its identifier. */
  readonly name?: string;
  /** For protocols whose rooms live on different servers. */
  readonly server?: string;
  readonly creator?: Handle;
  readonly created?: Date;
}

/**
 * Room2: what a room is called, and who made it.
 *
 * @sealed
 */
export class RoomMixin extends ChannelMixin {
  /** For a ChannelManager's `allow`, where a room's name is its identifier: lets clients ask for a room by RoomName. Where Server is allowed too, namesakes on two servers are two channels. */
  static requestable(): Requestable {
    return {
      ...requestable(ChannelInterfaceRoom, 'RoomName'),
      matched: [qualify(ChannelInterfaceRoom, 'Server')],
      target: (request) => request.properties(ChannelInterfaceRoom).RoomName,
      check(request) {
        const { connection, targetHandleType, targetHandle } = request;
        const { RoomName } = request.properties(ChannelInterfaceRoom);
        if (RoomName && targetHandle && connection.handles(targetHandleType).lookUp(RoomName) !== targetHandle) {
          throw new TelepathyError('InvalidArgument', `the RoomName '${RoomName}' is not the name of the target`);
        }
      },
    };
  }

  constructor({ name, server = '', creator = 0, created }: RoomOptions = {}) {
    super();
    // A client that asks for an empty name is saying that the identifier is not one.
    const isNameless = (): boolean => this.channel.request?.properties(ChannelInterfaceRoom).RoomName === '';
    this.implement(
      ChannelInterfaceRoom,
      {
        RoomName: () => name ?? (isNameless() ? '' : this.channel.targetId),
        Server: () => server,
        Creator: () => (creator ? this.channel.connection.contactHandles.inspect(creator) : ''),
        CreatorHandle: () => creator,
        CreationTimestamp: () => timestampOf(created),
      },
      ['RoomName', 'Server', 'Creator', 'CreatorHandle', 'CreationTimestamp'],
    );
  }
}
