import { once } from 'node:events';
import { BaseChannel, ChannelManager, DBusTubeMixin, endChannel, HandleType } from '../../../src';
import { ClientFactory, Connection, createDBusTube, RemoteObject, type DBusTubeChannel } from '../../../src/client';
import { ChannelTypeDBusTube, Variant } from '../../../src/spec';
import { useServices } from '../../support/service';
import { Served } from '../use-client';
import { Counter } from './counter';

/** Whatever the user offers comes back as an offer from the contact, so that one program has both ends. */
class Outgoing extends BaseChannel<Mirror> {
  far?: DBusTubeMixin;
  readonly tube: DBusTubeMixin = this.use(
    new DBusTubeMixin({
      send: (message) => void this.far!.receive(this.targetHandle, message),
      close: () => endChannel(this.far!.channel),
      offer: async (incoming) => {
        const { tube, targetHandle: target } = this;
        const far = (this.far = new DBusTubeMixin({
          incoming,
          send: (message) => void tube.receive(target, message),
          accept: () => tube.accepted(),
          close: () => endChannel(this),
        }));
        class Incoming extends BaseChannel {
          readonly tube = this.use(far);
        }
        await this.connection.tubes.add({ target }, (init) => new Incoming(init));
      },
    }),
  );
}

class Mirror extends Served {
  readonly tubes: ChannelManager<BaseChannel> = this.manage(
    new ChannelManager<BaseChannel>({
      type: ChannelTypeDBusTube.name,
      target: HandleType.Contact,
      channel: Outgoing,
      allow: [DBusTubeMixin.requestable()],
    }),
  );
}

const services = useServices();
const parameters = { level: new Variant('u', 3) };

async function start(signal?: AbortSignal) {
  const session = await services.request(Mirror);
  const factory = new ClientFactory(session.service.bus).want(Connection, Connection.channels);
  const connection = await (await factory.connection(session.remote.objectPath)).connect();
  const ours = await createDBusTube(connection, { contact: 'ann' }, Counter.name);
  const offering = ours.offer({ parameters, signal });
  while (connection.channels.length < 2) await connection.once('channel');
  return { ours, offering, theirs: connection.channels.find(({ requested }) => !requested) as DBusTubeChannel };
}

test('two peers call and signal without names, and a bus ends with its channel', async () => {
  const { ours, offering, theirs } = await start();
  expect(theirs).toMatchObject({ service: Counter.name, parameters });
  const serving = offering.then((bus) => {
    const counter = bus.serve('/counter', Counter, {
      Add: (step): number => (counter.emit('Changed', step), step + 1),
    });
    return bus;
  });
  const bus = await theirs.accept();
  const remote = new RemoteObject(bus, '', '/counter');
  const heard: number[] = [];
  remote.subscribe(Counter, 'Changed', (total) => heard.push(total));
  expect([await remote.call(Counter, 'Add', [1]), heard]).toEqual([2, [1]]);
  expect([bus.uniqueName, theirs.participants.size]).toEqual(['', 0]);
  await expect(theirs.accept()).rejects.toThrow('already been accepted');
  await Promise.all([once(bus.signal, 'abort'), once((await serving).signal, 'abort'), ours.close()]);
});

test('an offer that is declined rejects', async () => {
  const { offering, theirs } = await start();
  await Promise.all([expect(offering).rejects.toMatchObject({ code: 'ObjectRemoved' }), theirs.close()]);
});

test('giving up on an offer withdraws it', async () => {
  const patience = new AbortController();
  const { offering, theirs } = await start(patience.signal);
  const withdrawn = theirs.once('invalidated');
  patience.abort(new Error('too long'));
  await expect(offering).rejects.toThrow('too long');
  await withdrawn;
});
