import { ChannelManager, ChannelType, HandleType, type ChannelMixin, type Requestable } from '../../src';
import { Chat, withChats } from './chats';
import { channelRequest, useServices } from './service';

/** Gives the test file a bus, and a way to put mixins on a room. The connection has chats too. */
export function useRooms() {
  const services = useServices();

  async function connect<M extends Record<string, ChannelMixin>>(
    create: () => M,
    allow: Requestable[] = [],
    chat = Chat,
  ) {
    class Room extends Chat {
      readonly mixins = create();
      readonly used = Object.values(this.mixins).map((mixin) => this.use(mixin));
    }
    class Connection extends withChats(chat) {
      readonly rooms = this.manage(
        new ChannelManager({ type: ChannelType.Text, target: HandleType.Room, channel: Room, allow }),
      );
    }
    const session = await services.connect(Connection);
    const [me, ann, bob, cat] = ['me', 'ann', 'bob', 'cat'].map((id) => session.handle(id));
    /** Every signal and reply since the last call, each as `[name, ...args]`; only those listed, if any are. */
    const heard = async (...only: string[]) => {
      await session.sync();
      const all = session.wire.heard.splice(0).map(({ name, args }) => [name, ...args] as [string, ...unknown[]]);
      return all.filter(([name]) => only.length === 0 || only.includes(name));
    };
    return { session, connection: session.connection, heard, me, ann, bob, cat };
  }

  /** As `connect`, with the room `lounge` open. */
  async function open<M extends Record<string, ChannelMixin>>(create: () => M) {
    const fixture = await connect(create);
    const remote = await fixture.session.ensure(channelRequest('lounge', HandleType.Room));
    const [room] = fixture.connection.rooms;
    await fixture.heard();
    return { ...fixture, ...room.mixins, room, remote };
  }

  return { connect, open };
}
