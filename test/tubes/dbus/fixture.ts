import { BaseChannel, ChannelManager, ChannelType, DBusTubeMixin, HandleType } from '../../../src';
import type { ChannelInit, DBusTubeOptions } from '../../../src';
import { wrapProperties } from '../../../src/bus/variants';
import { ChannelTypeDBusTube } from '../../../src/spec';
import { PlainConnection } from '../../support/chats';
import { channelRequest, useServices } from '../../support/service';

/** Gives the test file a bus, and a connection with D-Bus tubes whose network is the test. */
export function useDBusTubes() {
  const services = useServices();

  return async function connect(hooks: Partial<DBusTubeOptions> = {}) {
    const sent: [message: Buffer, recipient: number | undefined][] = [];
    class Tube extends BaseChannel {
      readonly tube: DBusTubeMixin;
      constructor(init: ChannelInit) {
        super(init);
        const incoming = init.request ? undefined : { service: 'org.example.Game', parameters: {} };
        const send: DBusTubeOptions['send'] = (...args) => void sent.push(args);
        this.tube = this.use(new DBusTubeMixin({ incoming, ownName: ':2.me', offer: () => {}, send, ...hooks }));
      }
    }
    const options = { type: ChannelType.DBusTube, channel: Tube, allow: [DBusTubeMixin.requestable()] };
    class Connection extends PlainConnection {
      readonly direct = this.manage(new ChannelManager({ ...options, target: HandleType.Contact }));
      readonly shared = this.manage(new ChannelManager({ ...options, target: HandleType.Room }));
    }
    const session = await services.connect(Connection);
    const { connection } = session;
    const [me, ann, bob] = [session.handle('me'), session.handle('ann'), session.handle('bob')];

    const request = (target: HandleType, ServiceName?: string) =>
      session.ensure({
        ...channelRequest('ann', target, ChannelType.DBusTube),
        ...wrapProperties(ChannelTypeDBusTube, { ServiceName }, { qualified: true }),
      });

    /** Ann's offer in a room, in which Bob takes part too. */
    function offeredInRoom() {
      const { tube, objectPath } = connection.shared.add({
        target: connection.roomHandles.ensure('games'),
        initiator: ann,
      });
      tube.addParticipant(ann, ':2.ann');
      tube.addParticipant(bob, ':2.bob');
      return { tube, remote: session.at(objectPath) };
    }
    return { session, connection, sent, me, ann, bob, request, offeredInRoom };
  };
}
