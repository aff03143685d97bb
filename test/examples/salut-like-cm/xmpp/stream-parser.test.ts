import fc from 'fast-check';
import { xml, type Element } from '../../../../examples/salut-like-cm/xmpp/element';
import { MAX_STANZA_SIZE, parseDocument, StreamParser } from '../../../../examples/salut-like-cm/xmpp/stream-parser';

const HEADER = `<s:stream xmlns="jabber:client" xmlns:s="http://etherx.jabber.org/streams">`;

function parse(text: string | Buffer, chunkSize = 65536) {
  const stanzas: Element[] = [];
  const parser = new StreamParser({ opened() {}, stanza: (stanza) => stanzas.push(stanza), closed() {} });
  const bytes = Buffer.concat([Buffer.from(HEADER), Buffer.from(text)]);
  for (let at = 0; at < bytes.length; at += chunkSize) parser.write(bytes.subarray(at, at + chunkSize));
  return stanzas;
}

test('any text survives in content and attributes, however the bytes are split', () => {
  const unit = fc.constantFrom(...'a <>&"\'\r\n\t]é€🙂\u0085\u2028\uFEFF');
  const property = fc.property(fc.string({ unit }), fc.integer({ min: 1, max: 9 }), (text, chunkSize) => {
    const [stanza] = parse(xml('message', { id: text }, text).toString(), chunkSize);
    expect([stanza.attributes.id, stanza.text]).toEqual([text, text]);
  });
  fc.assert(property, { seed: 174 });
});

test('what XML or D-Bus cannot carry is replaced, in both directions', () => {
  expect(xml('a', { b: '\0' }, '\x1b\ud800🙂\udc00\uffff').toString()).toBe('<a b="�">��🙂��</a>');
  const [stanza] = parse(Buffer.from('<a b="&#0;">\0\xff&#x1b;&#xD800;&#1114112;&#065;&amp;#0;</a>', 'latin1'));
  expect([stanza.attributes.b, stanza.text]).toEqual(['�', '�����A&#0;']);
});

test('namespaces are inherited, declared and prefixed', () => {
  const [stanza] = parse('<iq><p:a xmlns:p="one"><b/></p:a><c xmlns="two"><d><![CDATA[<]]></d></c></iq>');
  expect(stanza.child('a', 'one')?.child('b', 'jabber:client')).toBeDefined();
  expect(stanza.child('c')).toBeUndefined();
  expect(stanza.child('c', 'two')?.toString()).toBe('<c xmlns="two"><d>&lt;</d></c>');
});

test('the limits are exact, and apply to each stanza by itself', () => {
  const sized = (size: number) => `<a>${'x'.repeat(size - 7)}</a>`;
  const nested = (depth: number) => '<a>'.repeat(depth) + '</a>'.repeat(depth);
  expect(parse(`${sized(MAX_STANZA_SIZE)} ${sized(MAX_STANZA_SIZE)}${nested(64)}`)).toHaveLength(3);
  expect(() => parse(sized(MAX_STANZA_SIZE + 1))).toThrow('bytes');
  expect(() => parse(`<a b="${'x'.repeat(MAX_STANZA_SIZE)}`)).toThrow('bytes');
  expect(() => parse(nested(65))).toThrow('levels');
  expect(() => parse(`<a>${'<b/>'.repeat(20_000)}`)).toThrow('elements');
});

test('a standalone document is parsed whole', () => {
  expect(parseDocument('<?xml version="1.0"?>\n<a>x<b/></a>\n').toString()).toBe('<a>x<b/></a>');
});

test.each(['', '<a>', '<a/><a/>', '<a></b>', '<p:/>', '<p:1/>', '<a>&nbsp;</a>', '<!DOCTYPE a [<!ENTITY b "c">]><a/>'])(
  '%j is refused',
  (document) => {
    expect(() => parseDocument(document)).toThrow(expect.objectContaining({ name: 'StreamError' }));
  },
);
