import { randomBytes } from 'node:crypto';
import { buffer } from 'node:stream/consumers';
import { FileTransferState as State } from '../../../../src/spec';
import { describeWithPeers, Lan } from '../../../lab';
import { User } from '../user';
import { FileChannel } from './file-channel';

describeWithPeers([], 'on a LAN with no IPv4', () => {
  let lan: Lan;
  beforeEach(async () => void (lan = await Lan.start()));
  afterEach(() => lan.close());

  test('a file crosses', async () => {
    const online = async (name: string) => User.online(await lan.addHost(`${name}s`, { ipv4: false }), name);
    const [ada, bob] = await Promise.all([online('ada'), online('bob')]);
    await Promise.all([ada.sees(bob.id), bob.sees(ada.id)]);
    const content = randomBytes(300_000);
    const outgoing = await FileChannel.offer(ada, ada.connection, bob.id, content.length);
    const incoming = await FileChannel.offered(bob);
    const received = buffer(await incoming.accept());
    (await outgoing.provide()).end(content);
    expect((await received).equals(content)).toBe(true);
    for (const channel of [incoming, outgoing]) expect((await channel.outcome())[0]).toBe(State.Completed);
  });
});
