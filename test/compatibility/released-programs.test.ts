import { copyFileSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { extractRelease } from '../../scripts/release';
import { TestBed } from '../../src/testing';
import { useLan } from '../client/dispatch/desktop';
import { ADA, startLinkLocal } from '../client/dispatch/link-local';
import { IrcUser } from '../examples/irc-cm/irc-user';
import { User } from '../examples/salut-like-cm/user';
import { describeWithPeers, Ngircd } from '../lab';
import { ROOT, useProject } from '../support/project';
import { BUILD_TIMEOUT, buildRelease, describeWithRelease } from '../support/released';

describeWithRelease("programs of the release, built against today's package", () => {
  const project = useProject();
  const lan = useLan();
  const built = (path: string) => [process.execPath, join(project.folder, 'dist', path)] as const;
  const example = (name: string) => built(`examples/${name}/main.js`);
  let compiled: { status: number | null; output: string };

  beforeAll(async () => {
    extractRelease(project.folder, ['tsconfig.json', 'examples']);
    project.write('own-names-cm.ts', readFileSync(join(__dirname, 'own-names-cm.ts'), 'utf8'));
    for (const name of ['bonjour-service', 'saxes', 'iconv-lite', 'irc-framework']) {
      symlinkSync(join(ROOT, 'node_modules', name), join(project.folder, 'node_modules', name));
    }
    const settings = { extends: './tsconfig.json', include: ['examples', 'own-names-cm.ts'], exclude: [] };
    compiled = await project.tsc('--project', project.write('all.json', JSON.stringify(settings)));
  }, BUILD_TIMEOUT);

  test('they compile', () => {
    expect(compiled).toEqual({ status: 0, output: '' });
  });

  test('echo-cm echoes', async () => {
    const bed = await TestBed.start({ name: 'echo', command: [...example('echo-cm'), '--persist'] });
    try {
      const chat = await (await bed.connect({ account: 'ann' })).ensureTextChannel({ contact: 'bob' });
      await chat.send('hello');
      await bed.signals.expect([['MessageReceived', [{}, { content: 'hello' }]]]);
    } finally {
      await bed.close();
    }
  });

  test("salut-like-cm chats with today's", async () => {
    const [one, two] = await Promise.all([lan().addHost('one'), lan().addHost('two')]);
    const [ada, bob] = await Promise.all([
      User.online(one, 'ada', {}, example('salut-like-cm')),
      User.online(two, 'bob'),
    ]);
    await Promise.all([ada.sees(bob.id), bob.sees(ada.id)]);
    await ada.send(bob.id, 'ping');
    expect(await bob.receives()).toMatchObject([{ content: 'ping' }]);
    await bob.send(ada.id, 'pong');
    expect(await ada.receives()).toMatchObject([{ content: 'pong' }]);
  });

  describeWithPeers(['ngircd'], 'irc-cm', () => {
    test("it chats with today's", async () => {
      const host = await lan().addHost('here', { links: [] });
      await Ngircd.start(host);
      const ada = await (await IrcUser.offline(host, 'ada', {}, {}, example('irc-cm'))).connect();
      const bob = await IrcUser.online(host, 'bob');
      await ada.send('bob', 'ping');
      expect(await bob.receives()).toMatchObject([{ content: 'ping' }]);
      await bob.send('ada', 'pong');
      expect(await ada.receives()).toMatchObject([{ content: 'pong' }]);
    });
  });

  describeWithPeers(['telepathy-mission-control-5'], 'auto-reply-bot', () => {
    test('it answers', async () => {
      const { desktop, bob } = await startLinkLocal(lan());
      await desktop.host.start([...example('auto-reply-bot'), 'Back at two']).waitFor('Answering chats');
      await bob.send(ADA, 'lunch?');
      await bob.wire.waitFor('MessageReceived', () => bob.messages.some(({ content }) => content === 'Back at two'));
    });
  });

  /** Takes own-names-cm through a repeated request, a rename, a rescue and a disconnection. Returns the signals. */
  async function exercise(command: readonly [string, string]) {
    const bed = await TestBed.start({ name: 'own', command: [...command, '--persist'] });
    try {
      const connection = await bed.connect({ account: 'ann' });
      await connection.ensureTextChannel({ contact: 'bob' });
      const chat = await connection.ensureTextChannel({ contact: 'bob' });
      await chat.send('annie');
      await bed.signals.expect(['MessageReceived']);
      await chat.close();
      await bed.signals.expect(['Closed', 'NewChannels']);
    } finally {
      await bed.close();
    }
    return bed.signals.names('StatusChanged', 'NewChannels', 'SelfContactChanged', 'MessageReceived', 'Closed');
  }

  test(
    'subclasses keep the names of their own members, and behave as on the release',
    async () => {
      const before = join(project.folder, 'before');
      mkdirSync(join(before, 'node_modules'), { recursive: true });
      symlinkSync((await buildRelease()).root, join(before, 'node_modules/telepathy-ts'));
      copyFileSync(built('own-names-cm.js')[1], join(before, 'main.js'));

      const released = await exercise([process.execPath, join(before, 'main.js')]);
      expect(released).toContain('SelfContactChanged');
      expect(await exercise(built('own-names-cm.js'))).toEqual(released);
    },
    BUILD_TIMEOUT,
  );
});
