import { X509Certificate } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, rmSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fingerprintOf, safetyCode } from '../../../../examples/salut-like-cm/keys/fingerprint';
import { openKeys } from '../../../../examples/salut-like-cm/keys/open-keys';
import { keyOf, useDataHome } from './data-home';

const { home, at } = useDataHome();
const identityOf = async (account: string) => (await openKeys(account, home())).identity;

test('an account makes one key, for its user alone, and keeps it', async () => {
  const identity = await identityOf('ada');
  const certificate = new X509Certificate(identity.cert);
  expect(certificate.verify(certificate.publicKey)).toBe(true);
  expect(identity).toMatchObject({ fingerprint: fingerprintOf(certificate), temporary: false });
  expect(readFileSync(at('identity.pem'), 'utf8')).toBe(
    `salut-like-cm identity, version 1\n${identity.key}${identity.cert}`,
  );
  expect([at(), at('identity.pem')].map((path) => statSync(path).mode & 0o777)).toEqual([0o700, 0o600]);
  expect(await identityOf('Ada')).toEqual(identity);
  expect((await identityOf('bob')).fingerprint).not.toBe(identity.fingerprint);
});

test('those who start together agree on one key', async () => {
  const identities = await Promise.all(Array.from({ length: 6 }, () => identityOf('ada')));
  expect(new Set(identities.map(({ fingerprint }) => fingerprint)).size).toBe(1);
  expect(readdirSync(at())).toEqual(['identity.pem']);
});

test('no name leads out of the folder, or into that of another', async () => {
  for (const name of ['..', '%2e%2e', 'a/b', 'zoë', '€'.repeat(100)])
    expect((await identityOf(name)).temporary).toBe(false);
  const folders = readdirSync(join(home(), 'salut-like-cm'));
  expect(folders).toEqual(expect.arrayContaining(['%2e%2e', '%252e%252e', 'a%2fb', 'zo%c3%ab']));
  expect(folders).toHaveLength(5);
});

test.each<[string, (text: string, other: string) => string]>([
  ['empty', () => ''],
  ['cut short', (text) => text.slice(0, 200)],
  ['of a later version', (text) => text.replace('version 1', 'version 12')],
  ["with another key's certificate", (text, other) => text.replace(/-----BEGIN CERT.*/s, other)],
])('a file that is %s is named, and left as it is', async (_, damage) => {
  await identityOf('ada');
  const damaged = damage(readFileSync(at('identity.pem'), 'utf8'), (await identityOf('bob')).cert);
  writeFileSync(at('identity.pem'), damaged);
  await expect(identityOf('ada')).rejects.toThrow(at('identity.pem'));
  expect(readFileSync(at('identity.pem'), 'utf8')).toBe(damaged);
});

test('so is something that is not a file', async () => {
  await identityOf('ada');
  rmSync(at('identity.pem'));
  mkdirSync(at('identity.pem'));
  await expect(identityOf('ada')).rejects.toThrow(at('identity.pem'));
});

test('so is a link that leads nowhere, as to a disk that is not mounted', async () => {
  mkdirSync(at(), { recursive: true });
  symlinkSync(join(home(), 'unmounted'), at('identity.pem'));
  await expect(identityOf('ada')).rejects.toThrow(`cannot read ${at('identity.pem')}`);
});

test('each of the 50 digits of a safety code takes every value, so a relay has 2^166 codes to search', () => {
  const codes = Array.from({ length: 300 }, (_, n) => safetyCode(keyOf('a'), keyOf(n)).replaceAll(' ', ''));
  const valuesAt = (place: number) => new Set(codes.map((code) => code[place])).size;
  expect(Array.from(codes[0], (_, place) => valuesAt(place))).toEqual(Array(50).fill(10));
});

test('a safety code is the same on both sides, depends on both keys, and never changes between versions', () => {
  const code = safetyCode(keyOf('a'), keyOf('b'));
  expect(code).toBe('16193 94928 89607 54696 85215 29336 31147 49355 76861 24380');
  expect(safetyCode(keyOf('b'), keyOf('a'))).toBe(code);
  expect([safetyCode(keyOf('a'), keyOf('c')), safetyCode(keyOf('c'), keyOf('b'))]).not.toContain(code);
});
