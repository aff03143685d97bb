import fc from 'fast-check';
import { SaxesParser } from 'saxes';
import { readFormatting } from '../../../../examples/irc-cm/wire/formatting';

test.each([
  ['a <b> & c\t', 'a <b> & c\t', undefined],
  ['\x02\x02a\x07\x0f\x0399,99', 'a', undefined],
  ['\x02a\x1db\x02c\x0fd', 'abcd', '<b>a</b><i><b>b</b></i><i>c</i>d'],
  ['\x1f<a href="x">&', '<a href="x">&', '<u>&lt;a href=&quot;x&quot;&gt;&amp;</u>'],
  ['\x03041,\x03,2', '1,,2', '<span style="color:#ff0000">1,</span>,2'],
  ['\x034,1\x0398a', 'a', '<span style="color:#ffffff;background-color:#000000">a</span>'],
  ['\x04FF8000a\x04b', 'ab', '<span style="color:#FF8000">a</span>b'],
  ['\x034\x16a', 'a', '<span style="color:#ffffff;background-color:#ff0000">a</span>'],
])('%j', (raw, text, html) => expect(readFormatting(raw)).toEqual({ text, html }));

test('the HTML is well-formed, has only our markup, and says what the sender wrote', () => {
  const code = fc.constantFrom(...'\x02 \x1d \x1f \x1e \x11 \x16 \x0f \x07 \x0304 \x0352,99 \x04a0b1c2'.split(' '));
  const unit = fc.constantFrom('<', '>', '&', '"', "'", '&lt;', '</b>', '<img src=x>', ']]>', ' ', 'z1', '😀');
  fc.assert(
    fc.property(fc.array(fc.tuple(code, fc.string({ unit }))), (runs) => {
      const written = runs.map(([, text]) => text).join('');
      const { text, html } = readFormatting(`${runs.flat().join('')}\x0f\x02!`);
      let shown = '';
      const parser = new SaxesParser({ fragment: true });
      parser.on('text', (part) => (shown += part));
      parser.on('opentag', ({ name, attributes }) => {
        expect([name, ...Object.entries(attributes).flat()].join(' ')).toMatch(
          /^([bius]|code|span style ((background-)?color:#[\da-f]{6};?)+)$/,
        );
      });
      parser.write(html ?? '').close();
      expect([text, shown]).toEqual([`${written}!`, `${written}!`]);
    }),
    { seed: 1 },
  );
});

test('no control character but the tab is left in any text', () => {
  fc.assert(
    fc.property(fc.string({ unit: 'binary-ascii', size: 'medium' }), (raw) => {
      const { text, html = '' } = readFormatting(raw);
      expect(text + html).not.toMatch(/(?!\t)\p{Cc}/u);
    }),
    { seed: 1 },
  );
});
