import fc from 'fast-check';
import { charsetCalled } from '../../../../examples/irc-cm/wire/charset';
import { cutText } from '../../../../examples/irc-cm/wire/cut-text';

test.each(['UTF-8', 'KOI8-R', 'Shift_JIS', 'ISO-2022-JP', 'GB18030'])('in %s, pieces fit and lose nothing', (name) => {
  const charset = charsetCalled(name);
  const unit = fc.constantFrom('a', ' ', 'я', '日', 'ｱ', '😀', '\u0301', '👩‍👩‍👧');
  fc.assert(
    fc.property(fc.string({ unit, size: 'medium' }), fc.integer({ min: 8, max: 60 }), (text, maxBytes) => {
      const pieces = cutText(text, maxBytes, charset);
      expect(pieces.join('')).toBe(text);
      const isBad = (piece: string) => charset.encodeLine(piece).length > maxBytes + 2 || /^$|\p{Cs}/u.test(piece);
      expect(pieces.filter(isBad)).toEqual([]);
    }),
    { seed: 1 },
  );
});

test.each([
  ['UTF-8', 'one two three', 9, ['one two ', 'three']],
  ['UTF-8', '  abcdef', 5, ['  abc', 'def']],
  ['UTF-8', 'abe\u0301', 4, ['ab', 'e\u0301']],
  ['UTF-8', '😀😀', 0, ['😀', '😀']],
  ['UTF-8', 'яяяя', 4, ['яя', 'яя']],
  ['KOI8-R', 'яяяя', 4, ['яяяя']],
  ['ISO-2022-JP', '日本語', 10, ['日本', '語']],
])('in %s, %j is cut to %d bytes', (name, text, maxBytes, pieces) => {
  expect(cutText(text, maxBytes, charsetCalled(name))).toEqual(pieces);
});
