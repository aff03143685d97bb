import { chmodSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { Program } from '../../../lab/program';
import { UNPRIVILEGED } from '../../../lab/unprivileged';
import { useDataHome } from './data-home';
import { useProgram } from './program';

const { home, at, filesIn } = useDataHome();
const VISITOR = useProgram('visitor');

/** As an ordinary user, whom permissions bind, and with a umask that protects nothing. */
async function visit(...names: string[]) {
  const program = new Program([...UNPRIVILEGED, 'sh', '-c', 'umask 0; exec "$@"', 'sh', ...VISITOR, home(), ...names]);
  return { ...JSON.parse(await program.output()), warnings: program.stderr };
}

const everything = () => readdirSync(home(), { recursive: true }).map((path) => join(home(), String(path)));

async function withMode<T>(paths: string[], mode: number, use: () => Promise<T>) {
  const before = paths.map((path) => statSync(path).mode);
  for (const path of paths) chmodSync(path, mode);
  return use().finally(() => paths.forEach((path, index) => chmodSync(path, before[index])));
}

test("processes that start together agree on a key, and lose none of each other's records", async () => {
  const namesOf = (who: string) => ['shared', ...Array.from({ length: 15 }, (_, n) => `${who}${n}`)];
  const visits = await Promise.all(['a', 'b', 'c'].map((who) => visit(...namesOf(who))));
  const { fingerprint, known } = await visit();
  for (const each of visits) expect(each).toMatchObject({ fingerprint, refusals: [], warnings: '' });
  expect(known.filter(({ verifiedKey }: { verifiedKey?: string }) => verifiedKey)).toHaveLength(46);
  expect([filesIn('seen').length, filesIn('verified').length]).toEqual([46, 46]);
});

test('every file and folder is for the user alone', async () => {
  await visit('bob@b');
  expect(everything().map((path) => statSync(path).mode & 0o077)).toEqual(Array(7).fill(0));
});

test('a key that others may read is used, with a warning', async () => {
  const { fingerprint } = await visit();
  chmodSync(at('identity.pem'), 0o644);
  expect(await visit()).toMatchObject({ fingerprint, warnings: expect.stringContaining(at('identity.pem')) });
});

test.each([
  ['read-only', 0o500],
  ["another user's", 0o000],
])('a home that is %s gives a key for now, and a warning', async (_, mode) => {
  const [one, two] = await withMode([home()], mode, () => Promise.all([visit('bob@b'), visit()]));
  expect(one).toMatchObject({ temporary: true, refusals: [expect.stringContaining('cannot write')] });
  expect(one.known).toEqual([{ name: 'bob@b', key: expect.any(String), blocked: false }]);
  expect(one.warnings).toContain(home());
  expect(one.warnings).toContain('a key for this connection only');
  expect(two.fingerprint).not.toBe(one.fingerprint);
  expect(everything()).toEqual([]);
});

test('a store that has become read-only keeps its key and its verifications', async () => {
  const { fingerprint, known } = await visit('bob@b');
  const later = await withMode([at(), at('seen'), at('verified')], 0o500, () => visit('cat@c'));
  expect(later).toMatchObject({ fingerprint, known: [known[0], { name: 'cat@c' }] });
  expect(later.refusals).toEqual([expect.stringContaining(at('verified'))]);
});

test.each(['..', '.', 'identity.pem', 'seen', 'verified', 'a record'])(
  'an unreadable "%s" is an error, since it could hide a verified key',
  async (part) => {
    const before = await visit('bob@b');
    const path = part === 'a record' ? filesIn('verified')[0] : at(part);
    await expect(withMode([path], 0, visit)).rejects.toThrow(`cannot read ${path}`);
    expect(await visit()).toEqual(before);
  },
);
