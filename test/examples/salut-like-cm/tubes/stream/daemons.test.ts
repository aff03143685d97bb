import { once } from 'node:events';
import { join } from 'node:path';
import { HandleType } from '../../../../../src';
import { Channel, ChannelTypeStreamTube as StreamTube } from '../../../../../src/spec';
import { ConnectionInterfaceRequests as Requests, Variant } from '../../../../../src/spec';
import { dial, UNIX } from '../../../../file-transfer/transfers';
import { Lan } from '../../../../lab';
import { streamRequest, useListeners } from '../../../../tubes/stream-tubes';
import { announced, meetIn } from '../../exchanges';
import { User } from '../../user';

const { listen } = useListeners();
let lan: Lan;
beforeEach(async () => void (lan = await Lan.start()));
afterEach(() => lan.close());

test.each([
  ['Contact', 4],
  ['Room', 4],
  ['Contact', 6],
] as const)('a stream tube to a %s crosses between two daemons over IPv%d', async (target, version) => {
  const options = { ipv4: version === 4 };
  const [one, two] = await Promise.all([lan.addHost('one', options), lan.addHost('two', options)]);
  const [ada, bob] = await Promise.all([User.online(one, 'ada'), User.online(two, 'bob')]);
  await Promise.all([ada.sees(bob.id), bob.sees(ada.id)]);
  const { handle } = await ada.contact(bob.id);
  if (target === 'Room') await meetIn('games', ada, bob);

  const { address } = await listen((socket) => socket.pipe(socket), { path: join(one.home, 'echo') });
  const request = streamRequest(target === 'Room' ? 'games' : bob.id, 'echo', HandleType[target]);
  const offered = ada.at((await ada.connection.call(Requests, 'CreateChannel', [request]))[0]);
  await offered.call(StreamTube, 'Offer', [0, address, 0, { n: new Variant('u', 7) }]);
  const accepted = await announced(bob, ({ Service }) => Service === 'echo');
  const socket = await dial(await accepted.call(StreamTube, 'Accept', [...UNIX]));
  socket.write('hi');
  expect(String(await once(socket, 'data'))).toBe('hi');
  expect(await ada.wire.waitFor('NewRemoteConnection')).toEqual([handle, expect.anything(), 1]);

  const ended = once(socket, 'close');
  await offered.call(Channel, 'Close', []);
  await Promise.all([ended, bob.wire.waitFor('Closed', undefined, { path: accepted.objectPath })]);
});
