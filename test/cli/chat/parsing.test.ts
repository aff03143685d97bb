import { parseParameters, splitSettings } from '../../../src/cli/parse-parameters';
import { matchName, matchRecipient, quoteId } from '../../../src/cli/chat/people/recipient';
import { readParameter } from '../../../src/client/managers/parameter';
import { Variant } from '../../../src/spec';

function parse(signature: string, text: string) {
  const parameters = new Map([['p', readParameter(['p', 0, signature, new Variant('s', '')])]]);
  return parseParameters({ name: 'test', parameters }, splitSettings([`p=${text}`])).p;
}

test.each([
  ['s', 'a=b c', 'a=b c'],
  ['b', 'No', false],
  ['q', '65535', 65535],
  ['x', '-9007199254740993', -9007199254740993n],
  ['d', '1e3', 1000],
  ['o', '/a', '/a'],
  ['as', 'a,b\\,c', ['a', 'b,c']],
  ['ay', '00ff', Buffer.of(0, 255)],
])('type %s reads %s', (signature, text, value) => expect(parse(signature, text)).toEqual(value));

test.each([
  ['b', 'maybe', 'true or false'],
  ['q', '65536', 'a whole number from 0 to 65535'],
  ['u', '', 'a whole number'],
  ['d', '', 'a number'],
  ['o', 'a', 'an object path'],
  ['ay', 'f', 'bytes'],
])('type %s refuses "%s"', (signature, text, expected) => {
  expect(() => parse(signature, text)).toThrow(`'p' must be ${expected}`);
});

test('an identifier may hold spaces, and an ambiguous one needs quotes', () => {
  const ids = ['Jane Doe@pc', 'bob', 'bob see', 'a"\\b', 'bell\x07'];
  expect(matchRecipient('Jane Doe@pc hi you', ids)).toEqual({ id: 'Jane Doe@pc', rest: 'hi you' });
  expect(matchRecipient('bobby hi', ids)).toBeUndefined();
  expect(matchRecipient('bell\ufffd hi', ids)?.id).toBe('bell\x07');
  expect(() => matchRecipient('bob see you', ids)).toThrow('in quotes');
  for (const id of ids) expect(matchRecipient(`${quoteId(id)} see you`, ids)).toEqual({ id, rest: 'see you' });
});

describe('a name', () => {
  const people = [
    { id: 'bob@desk', alias: 'Bob Smith' },
    { id: 'cat@den', alias: '' },
    { id: 'eve@attic', alias: 'Cat' },
  ];

  test.each([
    ['bob hi there', { id: 'bob@desk', rest: 'hi there' }],
    ['BOB', { id: 'bob@desk', rest: '' }],
    ['bob smith hi', { id: 'bob@desk', rest: 'hi' }],
    ['"bob" smith is here', { id: 'bob@desk', rest: 'smith is here' }],
    ['Cat@Den hi', { id: 'cat@den', rest: 'hi' }],
    ['bo hi', undefined],
    ['bobby hi', undefined],
    ['"" hi', undefined],
  ])('in %j stands for %j', (text, expected) => expect(matchName(text, people)).toEqual(expected));

  test('that two people have is refused', () => {
    expect(() => matchName('cat hi', people)).toThrow('cat@den or eve@attic');
  });
});
