import { resolve } from 'node:path';
import { useLan } from '../../client/dispatch/desktop';
import { User } from '../../examples/salut-like-cm/user';
import { Avahi, describeWithPeers, HAZE } from '../../lab';
import { BUILD_TIMEOUT, buildRelease, describeWithRelease } from '../../support/released';

const CHAT = [process.execPath, resolve('dist/src/cli/main.js'), 'chat', 'published-name=ada'];

const lan = useLan();

async function chatThatSees({ id }: User) {
  const chat = (await lan().addHost('here')).start(CHAT);
  await chat.waitFor(new RegExp(`${id}.* is available`));
  return chat;
}

async function expectNoReceipts(user: User) {
  const chat = await chatThatSees(user);
  chat.write(`/msg ${user.id} hello\n`);
  expect(await chat.output()).toContain(`-- ${user.id} sends no receipts`);
  expect(await user.receives()).toMatchObject([{ content: 'hello' }]);
}

describeWithPeers([], "a script that writes to today's daemon", () => {
  test('succeeds with nothing to add', async () => {
    const bob = await User.online(await lan().addHost('there'), 'bob');
    const chat = await chatThatSees(bob);
    chat.write(`/msg ${bob.id} hello\n`);
    expect(await chat.output()).not.toMatch(/receipt|!!/);
    expect(await bob.receives()).toMatchObject([{ content: 'hello' }]);
  });

  test('fails if that has restarted without reading the message', async () => {
    const there = await lan().addHost('there');
    const bob = await User.online(there, 'bob');
    const chat = await chatThatSees(bob);
    chat.write(`/msg ${bob.id} one\n`);
    await bob.receives();
    bob.daemon!.kill('SIGSTOP');
    chat.child.stdin.end('two\n');
    await chat.waitFor('> two');
    await bob.daemon!.stop();
    await User.online(there, 'bob');
    expect(await chat.exited).toBe(1);
    expect(chat.stdout).toContain('!! Not delivered to bob@there ("two")');
  }, 90_000);
});

describeWithPeers(['avahi-daemon', 'telepathy-haze'], 'a script that writes to libpurple', () => {
  test('says that there are no receipts', async () => {
    const there = await lan().addHost('there', { services: HAZE });
    await Avahi.start(there);
    const account = { account: 'pat', 'first-name': 'Pat', 'last-name': 'Purple' };
    const pat = await (await User.request(there, there.bus.address, 'haze', account)).connect();
    await expectNoReceipts(Object.assign(pat, { id: 'pat@there' }));
  });
});

describeWithRelease('a script that writes to the released daemon', () => {
  let release: Awaited<ReturnType<typeof buildRelease>>;
  beforeAll(async () => (release = await buildRelease()), BUILD_TIMEOUT);

  test('says that there are no receipts', async () => {
    await expectNoReceipts(await User.online(await lan().addHost('there'), 'bob', {}, release.daemon));
  });
});
