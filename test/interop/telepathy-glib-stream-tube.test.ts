import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { HandleType, type BaseChannel } from '../../src';
import { describeWithPeers, Program } from '../lab';
import { useStreamTubes } from '../tubes/stream-tubes';

describeWithPeers(['python3-gi', 'gir1.2-telepathyglib-0.12'], "telepathy-glib's TpStreamTubeChannel", () => {
  const { outgoing, incoming } = useStreamTubes();
  const echoed = { service: 'echo', contact: 'ann', heard: 'ping' };

  async function run(role: string, address: string, { connection, objectPath }: BaseChannel) {
    const script = join(__dirname, 'telepathy-glib-stream-tube.py');
    const env = { ...process.env, DBUS_SESSION_BUS_ADDRESS: address, G_DEBUG: 'fatal-criticals' };
    const client = new Program(['/usr/bin/python3', '-B', script, role, connection.objectPath, objectPath], env);
    return JSON.parse(await client.output());
  }

  test.each(['Contact', 'Room'] as const)('offers a tube to a %s', async (target) => {
    const { session, channel, tube, wire, ann } = await outgoing({}, HandleType[target]);
    const connect = async () => {
      await wire.waitFor('TubeChannelStateChanged');
      tube.accepted();
      await tube.receive(ann, new PassThrough());
    };
    const [seen] = await Promise.all([run('offer', session.service.address, channel), connect()]);
    // It picks a Unix socket, on which only credentials could tell one member from another.
    expect(seen).toEqual({ ...echoed, contact: target === 'Room' ? null : 'ann' });
  });

  test('accepts a tube', async () => {
    const { session, channel } = await incoming({ connect: () => new PassThrough() });
    expect(await run('accept', session.service.address, channel)).toEqual(echoed);
  });
});
