import { checkField, qualify, requestable, shape, TelepathyError } from '../core';
import type { ChannelRequest, Requestable } from '../core';
import { ChannelInterfaceRoom as Room } from '../spec/generated/channel-interface-room';

export interface RoomRequestOptions {
  /**
   * For protocols whose room identifiers include the server, as XMPP's `lobby@example.org` does: returns the identifier
   * of a room. With it, clients may give a Server. `server` is empty if they have not, so use your default. It may be
   * called more than once for a request, and cannot be async. Throw a TelepathyError to fail the request.
   */
  identify?(name: string, server: string, request: ChannelRequest): string;
}

/** How a request's RoomName and Server lead to its target. */
export function requestableRoom(options: RoomRequestOptions): Requestable {
  checkField('options', options, shape.object({ identify: shape.optional(shape.callback) }));

  function target(request: ChannelRequest): string | undefined {
    const { RoomName, Server = '' } = request.properties(Room);
    if (!RoomName || !options.identify) return RoomName;
    const id = options.identify(RoomName, Server, request);
    checkField('the result of identify', id, 's');
    return id;
  }

  function check(request: ChannelRequest): void {
    const { connection, targetHandleType, targetHandle } = request;
    const id = targetHandle ? target(request) : undefined;
    if (id && connection.handles(targetHandleType).lookUp(id) !== targetHandle) {
      throw new TelepathyError('InvalidArgument', `the RoomName stands for '${id}', which is not the target`);
    }
  }

  // An identifier that includes the server tells namesakes apart by itself.
  if (options.identify) return { ...requestable(Room, 'RoomName', 'Server'), target, check };
  return { ...requestable(Room, 'RoomName'), matched: [qualify(Room, 'Server')], target, check };
}
