import { Logger } from '../../../src';
import { DebugLevel, DebugLog, type DebugLine } from '../../../src/client';
import { describeWithPeers, IDLE } from '../../lab';
import { Calls, death, Desktop, useLan } from '../dispatch/desktop';
import { useClient } from '../use-client';

const client = useClient();

test('following gives the kept lines and then the new ones, each once, until it is cancelled', async () => {
  const { factory, session } = await client();
  const debug = await new DebugLog(factory, session.service.remote.busName).prepare();
  const log = new Logger('followed');
  const following = new AbortController();
  const lines: DebugLine[] = [];
  const isOurs = ({ domain }: DebugLine) => domain.endsWith('followed');

  log.debug('before');
  await debug.follow((line) => isOurs(line) && lines.push(line), following);
  log.debug('during');
  await session.sync();
  following.abort();
  log.debug('after');
  const kept = (await debug.lines()).filter(isOurs);
  expect(kept.map(({ text }) => text)).toEqual(['before', 'during', 'after']);
  expect(lines).toEqual(kept.slice(0, 2));
  expect(lines[0]).toMatchObject({ level: DebugLevel.Debug, time: expect.any(Date) });
  await debug.setEnabled(false);
});

describeWithPeers(['telepathy-mission-control-5', 'telepathy-idle'], "Idle's log", () => {
  const lan = useLan();

  test('it starts no daemon, and dies with the one that it reads', async () => {
    const desktop = await Desktop.start(lan(), 'echo-cm', IDLE);
    const idle = await desktop.factory.connectionManager('idle');
    await expect(new DebugLog(desktop.factory, idle.busName).prepare()).rejects.toThrow(idle.busName);
    expect(await idle.isRunning()).toBe(false);

    await idle.activate();
    const debug = await new DebugLog(desktop.factory, idle.busName).prepare();
    const lines = new Calls<DebugLine>();
    await debug.follow((line) => line.domain.startsWith('idle') && lines.add(line));
    const { port } = await desktop.host.listen();
    const connection = await idle.protocol('irc').requestConnection({ account: 'ada', server: '127.0.0.1', port });
    connection.connect().catch(() => undefined);
    expect((await lines.next()).text).not.toBe('');
    await desktop.kill(idle.busName);
    expect(await death(debug)).toMatchObject({ code: 'NameOwnerLost' });
  });
});
