import {
  ChannelManager,
  endChannel,
  HandleType,
  onAbort,
  TelepathyError,
  type BaseChannel,
  type ChannelInit,
  type ChannelRequest,
  type Requestable,
} from 'telepathy-ts';
import type { LinkLocalConnection } from '../../link-local-connection';
import type { RoomTube } from '../../tubes/room-tube';
import type { TubeType } from '../../tubes/tube-list';
import { memberHandle } from '../rooms/member-handle';
import type { RoomManager } from '../rooms/room-manager';
import { telepathyErrorOf } from '../telepathy-error-of';

type TubeChannel = BaseChannel<LinkLocalConnection>;

export interface RoomTubeKind<C extends TubeChannel> {
  readonly type: string;
  readonly wireType: TubeType;
  readonly allow: readonly Requestable[];
  /** It is given the tube if that is somebody else's. One for a request makes its own with `network.tubes.offer`. */
  readonly channel: new (init: ChannelInit, tube?: RoomTube) => C;
}

/** Opens the channels of one type of tube in rooms, for the user's requests and for others' offers. */
export class RoomTubeManager<C extends TubeChannel> extends ChannelManager<C> {
  constructor(
    private readonly rooms: RoomManager,
    private readonly kind: RoomTubeKind<C>,
  ) {
    super({ type: kind.type, target: HandleType.Room, channel: kind.channel, allow: kind.allow });
  }

  protected override connected(): void {
    const { network, signal } = this.connection;
    network.tubes.watch(this.kind.wireType, (tube) => this.show(tube), signal);
  }

  /** Asking for a tube enters the room, as it does with Salut. */
  protected override async request(request: ChannelRequest): Promise<C> {
    const { network, roomHandles, selfHandle } = this.connection;
    const name = roomHandles.inspect(request.targetHandle);
    if (!network.rooms.get(name)) this.rooms.ensure(request.targetHandle, selfHandle).enter();
    const room = network.rooms.get(name);
    if (room?.name !== name) throw new TelepathyError('NotAvailable', `you cannot be in ${name}`);
    await room.untilEntered().catch((error: unknown) => Promise.reject(telepathyErrorOf(error)));
    const channel = this.create(request);
    const detach = onAbort(room.signal, () => endChannel(channel));
    onAbort(channel.signal, detach);
    return channel;
  }

  private show(tube: RoomTube): void {
    const { connection, kind } = this;
    const target = connection.roomHandles.ensure(tube.room.name);
    const initiator = memberHandle(connection, tube.room.name, tube.initiator);
    if (initiator === 0) return tube.close();
    tie(
      this.add({ target, initiator }, (init) => new kind.channel(init, tube)),
      tube,
    );
  }
}

/** Makes a channel and its tube end together. The manager does it for others' tubes. */
export function tie(channel: BaseChannel, tube: RoomTube): void {
  onAbort(channel.signal, () => tube.close());
  onAbort(tube.signal, () => endChannel(channel));
}
