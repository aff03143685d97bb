import type { Duplex } from 'node:stream';
import {
  BaseChannel,
  ChannelType,
  SecurableMixin,
  StreamTubeMixin,
  type ChannelInit,
  type TubeOffer,
} from 'telepathy-ts';
import type { LinkLocalConnection } from '../../link-local-connection';
import type { RoomTube } from '../../tubes/room-tube';
import { withTelepathyErrors } from '../telepathy-error-of';
import { tie, type RoomTubeKind } from './room-tube-manager';
import { withStreamErrors } from './with-stream-errors';

/** A stream tube in a room. Accepting one tells nobody: only its connections reach the member who offers it. */
export class RoomStreamChannel extends BaseChannel<LinkLocalConnection> {
  readonly tube: StreamTubeMixin;
  /** It claims nothing: the offer is multicast, and any member may connect, with a key or without. */
  readonly securable = this.use(new SecurableMixin());

  constructor(init: ChannelInit, incoming?: RoomTube) {
    super(init);
    this.tube = this.use(
      new StreamTubeMixin(
        incoming
          ? { incoming, connect: (signal) => this.connect(incoming, signal) }
          : { offer: (offer) => this.offer(offer) },
      ),
    );
  }

  private offer(offer: TubeOffer): void {
    const { network, contactHandles } = this.connection;
    const shared = withTelepathyErrors(() => network.tubes.offer(this.targetId, { ...offer, type: 'stream' }));
    tie(this, shared);
    network.roomStreams.serve(shared, (member, agree) =>
      this.tube.receive(contactHandles.ensure(member), (signal) => withStreamErrors(agree(signal))),
    );
  }

  private connect(shared: RoomTube, signal: AbortSignal): Promise<Duplex> {
    return withStreamErrors(this.connection.network.roomStreams.connect(shared, signal));
  }
}

/** For a `RoomTubeManager`. */
export const ROOM_STREAM_TUBES: RoomTubeKind<RoomStreamChannel> = {
  type: ChannelType.StreamTube,
  wireType: 'stream',
  allow: [StreamTubeMixin.requestable()],
  channel: RoomStreamChannel,
};
