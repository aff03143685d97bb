import fc from 'fast-check';
import { charsetCalled, charsetOf } from '../../../../examples/irc-cm/wire/charset';

const NAMES = ['UTF-8', 'binary', 'ISO-8859-15', 'KOI8-R', 'Shift_JIS', 'ISO-2022-JP', 'GB18030', 'Big5', 'UTF-7'];
const tricky = fc.constantFrom(...Array.from('\r\n\0\x1b\u010a\u010d\u0100\u0d0a日ｱé '));
const texts = fc.string({ unit: fc.oneof(tricky, fc.string({ unit: 'binary', maxLength: 1 })) });

const bytesOf = (latin1: string) => Buffer.from(latin1, 'latin1');
const sent = (name: string, text: string) => charsetCalled(name).encodeLine(text).toString('latin1');
const read = (name: string, bytes: string) => charsetCalled(name).decodeLines(bytesOf(bytes));

test.each(NAMES)('in %s any text is one line, and any bytes are as many lines as they have', (name) => {
  const charset = charsetCalled(name);
  fc.assert(
    fc.property(texts, fc.uint8Array(), (text, noise) => {
      expect(sent(name, text)).toMatch(/^[^\r\n\0]*\r\n$/);
      const bytes = Buffer.concat([noise.filter((byte) => byte !== 0x0a), bytesOf('\r\nPING :a\r\n')]);
      expect(charset.decodeLines(bytes).slice(1)).toEqual(['PING :a', '']);
    }),
    { seed: 1 },
  );
});

test('the bytes are checked, whatever the encoder does', () => {
  expect(charsetOf(bytesOf, String).encodeLine('x\u010d\u010aQUIT\u0100').toString()).toBe('x??QUIT?\r\n');
});

test.each([
  ['binary', 'é\u010d\u010a\u0101\u0120', '\xe9????'],
  ['', 'é', '\xc3\xa9'],
  ['ISO_8859-1:1987', 'é', '\xe9'],
  ['CP1251//TRANSLIT', 'я', '\xff'],
  ['UHC', '한', '\xc7\xd1'],
  ['ISO-2022-JP', 'a日本b', 'a\x1b$BF|K\\\x1b(Bb'],
  ['csISO2022JP', '日ｱ😀\x1b', '\x1b$BF|\x1b(I1\x1b(B??'],
])('%j encodes %j', (name, text, bytes) => expect(sent(name, text)).toBe(`${bytes}\r\n`));

test.each(['UTF-16', 'hex', 'base64', 'klingon', '-', 'constructor'])('%j is refused', (name) => {
  expect(() => charsetCalled(name)).toThrow('cannot be spoken');
});

test("ISO-2022-JP is read back, by us and by Node's decoder", () => {
  const japanese = fc.string({ unit: fc.constantFrom(...Array.from('日本語あアｱﾝ、Ωя a$B(\x02')) });
  fc.assert(
    fc.property(japanese, (text) => {
      const bytes = sent('ISO-2022-JP', text);
      expect(read('ISO-2022-JP', bytes)).toEqual([text, '']);
      expect(new TextDecoder('iso-2022-jp').decode(bytesOf(bytes))).toBe(`${text}\r\n`);
    }),
    { seed: 1 },
  );
});

test.each([
  ['UTF-8', 'X :\xe6\x97\xa5\xe6\x9c', 'X :日\ufffd'],
  ['UTF-8', 'X :caf\xe9', 'X :café'],
  ['UTF-8', 'X #\xc3\xa9 :caf\xe9', 'X #é :café'],
  ['UTF-8', 'X :\xed\xa0\x80', 'X :\xed\xa0\x80'],
  ['Shift_JIS', 'X :\x93\xfa\x96', 'X :日\ufffd'],
  ['ISO-2022-JP', 'X :\x1b$BF|K', 'X :日\ufffd'],
  ['ISO-2022-JP', 'X :\x1b$BF|\x1b(', 'X :日'],
  ['ISO-2022-JP', 'X :\x1b$B\x02F|\x0fK\\', 'X :\x02日\x0f本'],
  ['UTF-7', 'X :a+AA0ACg-b', 'X :a b'],
])('%s reads %j as %j, and the next line whole', (name, bytes, text) => {
  expect(read(name, `${bytes}\r\nPING :a\r\n`)).toEqual([text, 'PING :a', '']);
});
