import fc from 'fast-check';
import { INTEGER_RANGES } from '../../src/bus/integers';
import { Variant } from '../../src/spec';
import { useBuses } from '../support/buses';

const { echo } = useBuses();

type Typed = [signature: string, values: fc.Arbitrary<unknown>];

const basic = fc.constantFrom<Typed>(
  ...Object.entries(INTEGER_RANGES).map(([code, [min, max]]): Typed => [
    code,
    fc.bigInt({ min, max }).map((n) => ('xt'.includes(code) ? n : Number(n))),
  ]),
  ['b', fc.boolean()],
  ['d', fc.double()],
  ['s', fc.string({ unit: 'binary', maxLength: 80, size: 'max' }).map((text) => text.replaceAll('\0', ''))],
  ['s', fc.string({ maxLength: 80, size: 'max' })],
  ['o', fc.constantFrom('/', '/a', '/a/b_1')],
  ['g', fc.constantFrom('', 's', 'a{sv}(ii)')],
);

function arrayOf([signature, values]: Typed): Typed {
  const items = fc.array(values, { maxLength: 4 });
  return [`a${signature}`, signature === 'y' ? items.map((bytes) => Buffer.from(bytes as number[])) : items];
}

function dictionaryOf([key, keys]: Typed, [value, values]: Typed): Typed {
  const entries = fc.array(fc.tuple(keys, values), { maxLength: 4 });
  return [
    `a{${key}${value}}`,
    entries.map((pairs) => ('sog'.includes(key) ? Object.fromEntries(pairs) : new Map(pairs))),
  ];
}

function types(depth: number): fc.Arbitrary<Typed> {
  if (depth === 0) return basic;
  const inner = types(depth - 1);
  return fc.oneof(
    basic,
    inner.map(arrayOf),
    fc.tuple(basic, inner).map(([key, value]) => dictionaryOf(key, value)),
    inner.map(([signature, values]): Typed => ['v', values.map((value) => new Variant(signature, value))]),
    fc
      .array(inner, { minLength: 1, maxLength: 4 })
      .map((fields): Typed => [
        `(${fields.map(([code]) => code).join('')})`,
        fc.tuple(...fields.map(([, values]) => values)),
      ]),
  );
}

test('every value of every type comes back through the bus unchanged', async () => {
  const samples = types(3).chain(([signature, values]) => fc.tuple(fc.constant(signature), values));
  await fc.assert(
    fc.asyncProperty(samples, async ([signature, value]) => expect(await echo(signature, value)).toEqual(value)),
    { seed: 1, numRuns: 600 },
  );
});

test('large messages in flight together do not share memory', async () => {
  const payloads = [1, 2, 3, 4].map((fill) => Buffer.alloc(fill * 300_001, fill));
  const echoes = await Promise.all(payloads.map((payload) => echo('ay', payload)));
  expect(payloads.map((payload, index) => payload.equals(echoes[index] as Buffer))).toEqual([true, true, true, true]);
});

test('a __proto__ key is a key like any other', async () => {
  const value = await echo('a{ss}', JSON.parse('{"__proto__":"x"}'));
  expect(Object.entries(value as object)).toEqual([['__proto__', 'x']]);
});

test('a key of an a{sv} may come again with any type, however many others came between', async () => {
  const others = Object.fromEntries(Array.from({ length: 600 }, (_, index) => [`k${index}`, new Variant('y', 1)]));
  const keyed = [new Variant('s', 'a'), new Variant('x', 1n), new Variant('s', 'b')].map((key) => ({ key }));
  const value = [...keyed, others, ...keyed];
  expect(await echo('aa{sv}', value)).toEqual(value);
});

test('NUL and lone surrogates become U+FFFD', async () => {
  expect(await echo('s', 'a\0b\ud800')).toBe('a\ufffdb\ufffd');
});

const nested = (depth: number): Variant => (depth ? new Variant('v', nested(depth - 1)) : new Variant('y', 0));

test.each<[string, unknown]>([
  ['o', 'no/slash'],
  ['o', '/trailing/'],
  ['g', 'a'],
  ['g', 'a{vs}'],
  ['g', '()'],
  ['', 0],
  ['ii', 0],
  ['u', -1],
  ['u', 1.5],
  ['y', 256],
  ['t', -1],
  ['b', 2],
  ['s', undefined],
  ['h', 0],
  ['a{us}', { 1: 'x' }],
  ['a{ss}', new Map()],
  ['(ii)', [1]],
  ['v', 'bare'],
  [`${'a'.repeat(33)}y`, []],
  ['v', nested(70)],
  ['ay', Buffer.alloc(2 ** 26 + 1)],
])("a bad value for '%s' is refused, and we stay on the bus (%#)", async (signature, value) => {
  await expect(echo(signature, value)).rejects.toThrow('cannot send Echo');
  expect(await echo('s', 'still here')).toBe('still here');
});
