import { mkdirSync, readFileSync, statSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { KnownKeys } from '../../../../examples/salut-like-cm/keys/known-keys';
import { keyOf, useDataHome } from './data-home';

const [A, B] = [keyOf('a'), keyOf('b')];
const HOST = '10.0.0.2';
const SMALL = { names: { total: 8, perHost: 3 }, writes: { total: 40, perHost: 10 } };

const { at, filesIn } = useDataHome();
const opened: KnownKeys[] = [];

async function open(limits?: typeof SMALL) {
  await settled();
  const known = await KnownKeys.open(at(), limits);
  opened.push(known);
  return known;
}
const settled = () => Promise.all(opened.map((known) => known.settled()));
const recordWith = (changes: object) =>
  JSON.stringify({ version: 1, name: 'bob@b', key: A, gone: false, host: HOST, time: 0, ...changes });
const namesIn = (known: KnownKeys) => known.list().map(({ name }) => name);

describe.each([
  ['in one connection', false],
  ['with a restart before each', true],
])('sightings %s', (_, restart) => {
  async function verdicts(known: KnownKeys, keys: (string | undefined)[]) {
    const all: string[] = [];
    for (const key of keys) all.push((restart ? await open() : known).see('bob@b', key, HOST));
    await settled();
    return all.join(' ');
  }

  test('tell of each change once', async () => {
    const keys = [undefined, A, A, B, B, undefined, undefined, B, undefined, A];
    expect(await verdicts(await open(), keys)).toBe('same first same changed same gone same same gone changed');
  });

  test('of anything but a verified key are blocked every time', async () => {
    const known = await open();
    await known.verify('Bob@b', A);
    const keys = [A, B, B, undefined, undefined, A];
    expect(await verdicts(known, keys)).toBe('same blocked blocked blocked blocked same');
  });
});

test('the user ends a block by verifying the new key, or by forgetting, and watchers hear of it', async () => {
  const known = await open();
  const blocked: unknown[] = [];
  known.watch((name) => blocked.push(known.get(name)?.blocked), new AbortController().signal);
  await known.verify('bob@b', A);
  known.see('bob@b', B, HOST);
  expect(known.get('BOB@b')).toEqual({ name: 'bob@b', key: B, verifiedKey: A, blocked: true });
  await known.verify('bob@b', B);
  expect([known.isVerified('bob@b', A), known.isVerified('bob@b', B)]).toEqual([false, true]);
  known.see('bob@b', undefined, HOST);
  await known.forget('bob@b');
  expect(blocked).toEqual([false, true, false, true, undefined]);
  expect((await open()).list()).toEqual([]);
});

test('a record is one private file in the documented format', async () => {
  (await open()).see('../Bob@b', A, HOST);
  await settled();
  const path = at('seen', `${keyOf('../bob@b')}.json`);
  const record = { version: 1, name: '../Bob@b', key: A, gone: false, host: HOST, time: expect.any(Number) };
  expect(JSON.parse(readFileSync(path, 'utf8'))).toEqual(record);
  expect(statSync(path).mode & 0o777).toBe(0o600);
});

test('no name becomes part of a path, or is taken for another', async () => {
  const names = [
    '..',
    '../identity.pem',
    '/etc/passwd',
    '',
    'a\0b',
    'a\nb',
    '"',
    '__proto__',
    'É',
    'é',
    '€'.repeat(99),
  ];
  const known = await open();
  for (const name of names) expect(known.see(name, keyOf(name), name)).toBe('first');
  for (const name of names) await known.verify(name, keyOf(name));
  const restarted = await open();
  expect(names.map((name) => restarted.get(name)?.verifiedKey)).toEqual(names.map(keyOf));
  for (const part of ['seen', 'verified']) {
    expect(filesIn(part).sort()).toEqual(names.map((name) => at(part, `${keyOf(name)}.json`)).sort());
  }
});

test('a folder of verifications that is a link to nowhere is not taken for an empty one', async () => {
  mkdirSync(at(), { recursive: true });
  symlinkSync(at('unmounted'), at('verified'));
  await expect(open()).rejects.toThrow(`cannot read ${at('verified')}`);
});

test("two that share a store lose nothing of each other's, and a decision in one holds in the other", async () => {
  const [one, two] = [await open(), await open()];
  for (let n = 0; n < 10; n++) (n % 2 ? one : two).see(`user${n}`, keyOf(n), HOST);
  two.see('bob@b', B, HOST);
  await one.verify('bob@b', A);
  expect(two.see('bob@b', B, HOST)).toBe('blocked');
  expect((await open()).list()).toHaveLength(11);
});

describe('a flood', () => {
  test('from one host displaces only its own names, and then stops being written', async () => {
    const known = await open(SMALL);
    known.see('friend', A, HOST);
    for (let n = 10; n < 90; n++) {
      known.see(`flood${n}`, keyOf(n), '10.0.0.66');
      await known.settled();
    }
    known.see('newcomer', B, '10.0.0.3');
    expect(known.see('flood89', A, '10.0.0.66')).toBe('changed');
    expect(known.list()).toHaveLength(2 + 2 * SMALL.names.perHost);
    expect(namesIn(await open())).toEqual(['flood17', 'flood18', 'flood19', 'friend', 'newcomer']);
  });

  test('from many hosts stays within the bound, and never evicts a verified key', async () => {
    const known = await open(SMALL);
    known.see('friend', A, HOST);
    await known.verify('friend', A);
    for (let n = 0; n < 500; n++) known.see(`flood${n}`, keyOf(n), `fe80::${n}`);
    const restarted = await open();
    expect(filesIn('seen')).toHaveLength(SMALL.names.total);
    expect(known.list().length).toBeLessThanOrEqual(1 + 2 * SMALL.names.total);
    expect([known.see('friend', B, HOST), restarted.see('friend', B, HOST)]).toEqual(['blocked', 'blocked']);
    await settled();
  });
});

describe.each(['seen', 'verified'])('a damaged record in %s', (folder) => {
  test.each(['', 'null', '{"version":1}', recordWith({ version: 2 }), recordWith({ name: 'cat@c' })])(
    'is named and kept: %j',
    async (text) => {
      const known = await open();
      known.see('bob@b', A, HOST);
      await known.verify('bob@b', A);
      await settled();
      const [path] = filesIn(folder);
      writeFileSync(path!, text);

      await expect(open()).rejects.toThrow(path);
      expect(known.see('bob@b', B, HOST)).toBe('blocked');
      expect(known.get('bob@b')).toMatchObject({ blocked: true, problem: expect.stringContaining(path!) });
      await settled();
      expect(readFileSync(path!, 'utf8')).toBe(text);

      await known.forget('bob@b');
      expect((await open()).list()).toEqual([]);
    },
  );
});

test("an old draft is cleared away, and another daemon's fresh one is left", async () => {
  mkdirSync(at('seen'), { recursive: true });
  for (const draft of ['old.draft', 'fresh.draft']) writeFileSync(at('seen', draft), '{"vers');
  utimesSync(at('seen', 'old.draft'), 0, 0);
  expect((await open()).list()).toEqual([]);
  expect(filesIn('seen')).toEqual([at('seen', 'fresh.draft')]);
});
