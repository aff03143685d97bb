import { ChannelMixin, checkField, shape, type Handle, type Requestable } from '../core';
import { ChannelInterfaceRoom as Room } from '../spec/generated/channel-interface-room';
import { requestableRoom, type RoomRequestOptions } from './room-request';
import { timestampOf } from './timestamp';

export interface RoomOptions {
  /**
   * The name that people know the room by, or '' if it has none. By default its identifier, unless a client has asked for
   * it by a name that is not one.
   */
  readonly name?: string;
  /** For protocols whose rooms live on different servers. By default the one that the request names, if any. */
  readonly server?: string;
  readonly creator?: Handle;
  readonly created?: Date;
}

const OPTIONS = shape.object({ name: shape.optional('s'), server: shape.optional('s'), creator: shape.optional('u') });

/**
 * Room2: what a room is called, and who made it.
 *
 * @sealed
 */
export class RoomMixin extends ChannelMixin {
  private readonly creator: Handle;

  /**
   * For a ChannelManager's `allow`: lets clients ask for a room by RoomName. Without `identify`, a room's name is its
   * identifier, and if you allow Server too, namesakes on two servers are two channels with the same target.
   */
  static requestable(options: RoomRequestOptions = {}): Requestable {
    return requestableRoom(options);
  }

  constructor(options: RoomOptions = {}) {
    super();
    checkField('options', options, OPTIONS);
    const { name, server, creator, created } = options;
    const timestamp = timestampOf('options.created', created);
    this.creator = creator ?? 0;
    this.implement(
      Room,
      {
        RoomName: () => name ?? this.defaultName,
        Server: () => server ?? this.channel.request?.properties(Room).Server ?? '',
        Creator: () => (creator ? this.channel.connection.contactHandles.inspect(creator) : ''),
        CreatorHandle: () => this.creator,
        CreationTimestamp: () => timestamp,
      },
      ['RoomName', 'Server', 'Creator', 'CreatorHandle', 'CreationTimestamp'],
    );
  }

  protected override attached(): void {
    const { contactHandles } = this.channel.connection;
    if (this.creator) checkField('options.creator', this.creator, shape.handleIn(contactHandles));
  }

  /** A client that asks for an empty name is saying that the identifier is not one. */
  private get defaultName(): string {
    const { request, connection, targetHandleType, targetHandle, targetId } = this.channel;
    const asked = request?.properties(Room).RoomName;
    if (asked === undefined) return targetId;
    return targetHandle && connection.handles(targetHandleType).lookUp(asked) === targetHandle ? targetId : asked;
  }
}
