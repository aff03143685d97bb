import { aliasOf, profileFromTxt, txtFromProfile } from '../../../../examples/salut-like-cm/contacts/profile';

const PAIRS = [
  ['statusMessage', 'msg'],
  ['firstName', '1st'],
  ['lastName', 'last'],
  ['nickname', 'nick'],
  ['email', 'email'],
  ['jid', 'jid'],
  ['avatarHash', 'phsh'],
  ['capsNode', 'node'],
  ['capsHash', 'hash'],
  ['capsVersion', 'ver'],
] as const;

test.each(PAIRS)('%s is the TXT key %s, read like every other', (field, key) => {
  expect(txtFromProfile({ status: 'avail', [field]: 'a=b' }, 1).get(key)).toBe('a=b');
  expect(profileFromTxt(new Map([[key, 'a\0b']]))[field]).toBe('a\uFFFDb');
  expect(profileFromTxt(new Map([[key, '']]))).toEqual(profileFromTxt(new Map()));
});

test('our record starts with its version, and of the empty values has only the names', () => {
  expect([...txtFromProfile({ status: 'away', nickname: '' }, 5298)].map((pair) => pair.join('='))).toEqual([
    'txtvers=1',
    'port.p2pj=5298',
    'status=away',
    '1st=',
    'last=',
  ]);
});

test('an unknown status changes nothing, and a missing one means available', () => {
  expect(profileFromTxt(new Map([['status', 'asleep']]), 'dnd').status).toBe('dnd');
  expect(profileFromTxt(new Map(), 'dnd').status).toBe('avail');
});

test.each([
  [{ nickname: 'Countess', firstName: 'Ada' }, 'Countess'],
  [{ nickname: '', firstName: 'Ada', lastName: 'King' }, 'Ada King'],
  [{ firstName: '', lastName: 'King' }, 'King'],
  [{}, 'ada@here'],
])('the alias of %j is %s', (profile, alias) => {
  expect(aliasOf('ada@here', profile)).toBe(alias);
});
