import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Keys1 } from '../../../../../examples/salut-like-cm/telepathy/keys/generated';
import { useLan } from '../../../../client/dispatch/desktop';
import { ROOT } from '../../../../support/project';
import { User } from '../../user';

const lan = useLan();

/** Ada and Bob, once a message has passed between them. */
async function acquainted() {
  const [one, two] = await Promise.all([lan().addHost('one'), lan().addHost('two')]);
  const [ada, bob] = await Promise.all([User.online(one, 'ada'), User.online(two, 'bob')]);
  await Promise.all([ada.sees(bob.id), bob.sees(ada.id)]);
  expect(await ada.connection.call(Keys1, 'ListKeys', [])).toEqual([]);
  await bob.send(ada.id, 'hello');
  await ada.receives();
  return { ada, bob, store: join(one.home, '.local/share/salut-like-cm/ada') };
}

const keyOf = (user: User, id: string) => user.connection.call(Keys1, 'GetKey', [id]);
const failure = (call: Promise<unknown>) =>
  call.then(
    () => 'none',
    ({ code }: { code: string }) => code,
  );

test('a key is listed, verified by its code or its fingerprint and nothing else, and forgotten', async () => {
  const { ada, bob } = await acquainted();
  const fingerprint = await bob.connection.get(Keys1, 'OwnFingerprint');
  const [, own, code] = await keyOf(bob, ada.id);
  expect(await ada.connection.call(Keys1, 'ListKeys', [])).toEqual([[bob.id, fingerprint, code, false, false]]);

  const verify = (id: string, compared: string) => ada.connection.call(Keys1, 'VerifyKey', [id, compared]);
  for (const wrong of ['', ' ', code.slice(0, -1), own]) {
    expect(await failure(verify(bob.id, wrong))).toBe('Cert.FingerprintMismatch');
  }
  expect(await failure(verify('../nobody', code))).toBe('DoesNotExist');

  for (const compared of [code, code.replaceAll(' ', ''), fingerprint.toUpperCase()]) {
    const signals = ada.wire.all('KeyChanged').length;
    await verify('BOB@two', compared);
    expect(await keyOf(ada, bob.id)).toEqual([bob.id, fingerprint, code, true, false]);
    expect(ada.wire.all('KeyChanged').slice(signals)).toContainEqual([bob.id]);
    await ada.connection.call(Keys1, 'ForgetKey', [bob.id]);
    // The open chat takes the key as a first one again.
    expect(await keyOf(ada, bob.id)).toEqual([bob.id, fingerprint, code, false, false]);
  }
}, 30_000);

test('a record that is damaged while online is named, until it is forgotten', async () => {
  const { ada, bob, store } = await acquainted();
  await ada.connection.call(Keys1, 'VerifyKey', [bob.id, (await keyOf(ada, bob.id))[2]]);
  const path = join(store, 'verified', readdirSync(join(store, 'verified'))[0]);
  writeFileSync(path, '{');
  await expect(keyOf(ada, bob.id)).rejects.toThrow(path);
  expect(await ada.connection.call(Keys1, 'ListKeys', [])).toEqual([[bob.id, '', '', false, true]]);
  await ada.connection.call(Keys1, 'ForgetKey', [bob.id]);
  await ada.send(bob.id, 'again');
  expect(await bob.receives()).toMatchObject([{ content: 'again' }]);
}, 30_000);

test('before the connection is up there is no key, and every method is Disconnected', async () => {
  const { connection } = await User.offline(await lan().addHost('one'), 'ada');
  expect(await connection.get(Keys1, 'OwnFingerprint')).toBe('');
  const calls = [
    connection.call(Keys1, 'ListKeys', []),
    connection.call(Keys1, 'GetKey', ['bob']),
    connection.call(Keys1, 'VerifyKey', ['bob', '1']),
    connection.call(Keys1, 'ForgetKey', ['bob']),
  ];
  expect(await Promise.all(calls.map(failure))).toEqual(Array(4).fill('Disconnected'));
});

test.each([
  ['examples/salut-like-cm/telepathy/keys/generated', 'telepathy-ts/spec'],
  ['src/cli/chat/keys/generated', '../../../../spec/runtime'],
])('%s is what `telepathy-ts generate` makes of the XML', (folder, runtime) => {
  const run = (script: string, ...args: string[]) =>
    String(execFileSync(process.execPath, [join(ROOT, script), ...args])).trim();
  const contentsOf = (path: string) => readdirSync(path).map((name) => [name, readFileSync(join(path, name), 'utf8')]);
  const xml = join(ROOT, 'examples/salut-like-cm/telepathy/keys/keys.xml');
  const out = mkdtempSync(join(tmpdir(), 'keys-'));
  try {
    run('dist/src/cli/main.js', 'generate', xml, '--out', out, '--runtime', runtime);
    const config = run('node_modules/.bin/prettier', '--find-config-path', xml);
    run('node_modules/.bin/prettier', '--config', config, '--write', out);
    expect(contentsOf(join(ROOT, folder))).toEqual(contentsOf(out));
  } finally {
    rmSync(out, { recursive: true });
  }
});
