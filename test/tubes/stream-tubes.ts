import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type ListenOptions, type Socket } from 'node:net';
import { BaseChannel, ChannelManager, ChannelType, HandleType, StreamTubeMixin } from '../../src';
import type { StreamTubeOptions } from '../../src';
import { wrapProperties } from '../../src/bus/variants';
import { ChannelTypeStreamTube as StreamTube, Variant } from '../../src/spec';
import { PlainConnection } from '../support/chats';
import { channelRequest, useServices } from '../support/service';

export const streamRequest = (target: string, Service?: string, handleType = HandleType.Contact) => ({
  ...channelRequest(target, handleType, ChannelType.StreamTube),
  ...wrapProperties(StreamTube, { Service }, { qualified: true }),
});

/** Gives the test file listening sockets, which go with their connections when a test ends. */
export function useListeners() {
  const cleanUps: (() => unknown)[] = [];
  afterEach(() => cleanUps.splice(0).forEach((cleanUp) => cleanUp()));
  const own = (socket: Socket) => (cleanUps.push(() => socket.destroy()), socket.on('error', () => undefined));

  async function listen(serve: (socket: Socket) => unknown, place: ListenOptions = { host: '127.0.0.1', port: 0 }) {
    const server = createServer({ allowHalfOpen: true }, (socket) => serve(own(socket)));
    await once(server.listen(place), 'listening');
    cleanUps.push(() => server.close());
    const { port } = server.address() as AddressInfo;
    const address = place.path ? new Variant('ay', Buffer.from(place.path)) : new Variant('(sq)', [place.host, port]);
    return { server, port, address };
  }

  /** Both ends of a TCP connection. */
  async function pair() {
    const { server, port } = await listen(() => undefined);
    const near = own(connect({ host: '127.0.0.1', port, allowHalfOpen: true }));
    const [far] = await once(server, 'connection');
    return [near, far] as [Socket, Socket];
  }

  return { listen, pair };
}

/** Gives the test file a bus, and a stream tube in either direction. */
export function useStreamTubes() {
  const services = useServices();

  function connection(options: StreamTubeOptions) {
    class Tube extends BaseChannel {
      readonly tube = this.use(new StreamTubeMixin(options));
    }
    const manager = (target: HandleType) =>
      new ChannelManager({
        type: ChannelType.StreamTube,
        target,
        channel: Tube,
        allow: [StreamTubeMixin.requestable()],
      });
    return services.connect(
      class extends PlainConnection {
        readonly direct = this.manage(manager(HandleType.Contact));
        readonly inRooms = this.manage(manager(HandleType.Room));
        protected override normalizeRoom(id: string) {
          return id;
        }
      },
    );
  }

  async function outgoing(options: StreamTubeOptions = {}, handleType = HandleType.Contact) {
    const session = await connection({ offer: () => undefined, ...options });
    const remote = await session.ensure(streamRequest('ann', 'echo', handleType));
    const [channel] = [...session.connection.direct, ...session.connection.inRooms];
    return { session, channel, tube: channel.tube, remote, wire: session.wire, ann: session.handle('ann') };
  }

  async function incoming(options: StreamTubeOptions) {
    const offer = { service: 'echo', parameters: { n: new Variant('u', 7) } };
    const session = await connection({ incoming: offer, ...options });
    const channel = session.connection.direct.add({ target: session.handle('ann') });
    return { session, channel, tube: channel.tube, remote: session.at(channel.objectPath), wire: session.wire };
  }

  return { outgoing, incoming };
}
