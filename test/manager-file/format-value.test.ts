import { formatValue } from '../../src/manager-file/format-value';
import { Variant } from '../../src/spec';

test.each([
  ['s', ' a\\b\nc ', String.raw`\sa\\b\nc\s`],
  ['as', ['a;b', 'c'], String.raw`a\;b;c;`],
  ['t', 2n ** 64n - 1n, '18446744073709551615'],
  ['b', true, 'true'],
  ['ay', Buffer.of(1), undefined],
])("a value of type '%s' is spelt as a key file wants it", (signature, value, text) => {
  expect(formatValue(new Variant(signature, value))).toBe(text);
});
