import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PrivateBus } from '../../../src/bus/private-bus';
import { Bus, Channel, ClientFactory, TextChannel } from '../../../src/client';
import { useNewProjects } from '../../support/new-project';
import { ROOT } from '../../support/project';

const { env, run, create, install, npmTest } = useNewProjects();
const tutorial = readFileSync(join(ROOT, 'docs/tutorial.md'), 'utf8');
/** Each block of TypeScript is a whole file, which its first line names. */
const blocks = [...tutorial.matchAll(/^```ts\n(?:\/\/ (\S+)\n)?(.*?)^```$/gms)].map(([, path, code]) => ({
  path,
  code,
}));

let folder: string;
beforeAll(async () => {
  expect(await create(['parrot'])).toMatchObject({ status: 0 });
  folder = await install('parrot');
}, 120_000);

test('the file that it quotes is as `new` writes it', () => {
  expect(blocks[0].code).toBe(readFileSync(join(folder, blocks[0].path), 'utf8'));
});

test('its code compiles, passes its tests, installs, and is started by the bus', async () => {
  for (const { path, code } of blocks) writeFileSync(join(folder, path), code);
  expect(await npmTest(folder)).toEqual({ status: 0, output: expect.stringContaining('4 passed') });
  expect(await run(folder, process.execPath, 'dist/src/main.js', 'install')).toMatchObject({ status: 0 });

  const daemon = await PrivateBus.start({ env });
  try {
    const factory = new ClientFactory(await Bus.connect(daemon.address))
      .want(Channel, Channel.contacts)
      .want(TextChannel, TextChannel.messages);
    const protocol = (await factory.connectionManager('parrot')).protocol('parrot');
    const enter = async (account: string) =>
      (await (await protocol.requestConnection({ account })).connect()).ensureTextChannel({ room: 'lounge' });
    const [hers, his] = [await enter('ann'), await enter('bob')];
    const [[message]] = await Promise.all([his.once('message'), hers.send('Hello')]);
    expect([message.sender?.id, message.text]).toEqual(['ann', 'Hello']);
  } finally {
    await daemon.stop();
  }
}, 240_000);
