import { Duplex, PassThrough } from 'node:stream';
import { BaseChannel, ChannelManager, HandleType, StreamTubeMixin, type TubeOffer } from '../../../src';
import { ChannelTypeStreamTube } from '../../../src/spec';
import { Served } from '../use-client';

/** The two ends of a stream in memory. */
export function wire() {
  const [there, back] = [new PassThrough(), new PassThrough()];
  return [Duplex.from({ readable: back, writable: there }), Duplex.from({ readable: there, writable: back })] as const;
}

class Outgoing extends BaseChannel<ServedTubes> {
  readonly tube: StreamTubeMixin = this.use(
    new StreamTubeMixin({ offer: () => void this.connection.offered.push(this.tube) }),
  );
}

/** A connection with stream tubes, whose other ends the test plays. */
export class ServedTubes extends Served {
  readonly offered: StreamTubeMixin[] = [];
  readonly tubes: ChannelManager<BaseChannel> = this.manage(
    new ChannelManager<BaseChannel>({
      type: ChannelTypeStreamTube.name,
      target: HandleType.Contact,
      channel: Outgoing,
      allow: [StreamTubeMixin.requestable()],
    }),
  );

  /** Someone connects to the last tube that the user has offered. */
  async visit(id: string) {
    const [ours, theirs] = wire();
    await this.offered.at(-1)!.receive(this.contactHandles.ensure(id), theirs);
    return ours.on('error', () => undefined);
  }

  offer(incoming: TubeOffer, connect: () => Duplex, from = 'ann') {
    class Incoming extends BaseChannel {
      readonly tube = this.use(new StreamTubeMixin({ incoming, connect }));
    }
    return this.tubes.add({ target: this.contactHandles.ensure(from) }, (init) => new Incoming(init));
  }
}
