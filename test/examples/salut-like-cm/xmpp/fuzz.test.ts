import fc from 'fast-check';
import { decodeInvitation } from '../../../../examples/salut-like-cm/rooms/invitation';
import { decodeChat } from '../../../../examples/salut-like-cm/xmpp/chat-message';
import type { Element } from '../../../../examples/salut-like-cm/xmpp/element';
import { StreamError } from '../../../../examples/salut-like-cm/xmpp/stream-error';
import { parseDocument, StreamParser } from '../../../../examples/salut-like-cm/xmpp/stream-parser';
import { replaceForbidden } from '../../../../examples/salut-like-cm/xmpp/xml-text';

const HEADER = '<s:stream xmlns="jabber:client" xmlns:s="http://etherx.jabber.org/streams">';
const STANZAS = [
  '<message type="chat" id="1"><body>é &amp; 🙂&#x41;<![CDATA[<]]></body></message>',
  '<message><x xmlns="jabber:x:event"><composing/><id/></x></message>',
  '<message type="error"><body>b</body><error type="cancel"><gone xmlns="urn:ietf:params:xml:ns:xmpp-stanzas"/></error></message>',
  '<iq type="get" id="2"><p:query xmlns:p="one"/></iq>',
];
const SPLINTERS = [
  ...'<>&"\'/=: \r\0\xff\xed',
  ...['&#0;', '&#xD800;', '&#99999999999;', '&a;', ']]>', '<!--', '-->', '<?a?>', '<!DOCTYPE a>', '</s:stream>'],
  ...[' __proto__="a"', ' xmlns=""', '<constructor/>', '<a>', '</a>'],
];

const damaged = fc
  .tuple(
    fc.array(fc.constantFrom(...STANZAS), { minLength: 1, maxLength: 4 }),
    fc.array(fc.tuple(fc.nat(), fc.nat(3), fc.constantFrom(...SPLINTERS)), { maxLength: 3 }),
  )
  .map(([stanzas, edits]) =>
    edits.reduce(
      (bytes, [place, cut, splinter]) => {
        const at = place % bytes.length;
        return Buffer.concat([bytes.subarray(0, at), Buffer.from(splinter, 'latin1'), bytes.subarray(at + cut)]);
      },
      Buffer.from(HEADER + stanzas.join('')),
    ),
  );

function parse(bytes: Buffer, chunkSize: number) {
  const stanzas: Element[] = [];
  const parser = new StreamParser({ opened() {}, stanza: (stanza) => stanzas.push(stanza), closed() {} });
  try {
    for (let at = 0; at < bytes.length; at += chunkSize) parser.write(bytes.subarray(at, at + chunkSize));
  } catch (error) {
    if (!(error instanceof StreamError)) throw error;
  }
  return stanzas;
}

test('a damaged stream gives the same stanzas however it is split, and they hold only what can be carried', () => {
  let read = 0;
  const property = fc.property(damaged, fc.integer({ min: 1, max: 40 }), (bytes, chunkSize) => {
    const stanzas = parse(bytes, bytes.length);
    expect(parse(bytes, chunkSize).map(String)).toEqual(stanzas.map(String));
    for (const stanza of stanzas) {
      read++;
      const { id = '', message, bounce } = decodeChat(stanza);
      const shown = [id, message?.text, bounce?.message, decodeInvitation(stanza)?.reason].join();
      expect(replaceForbidden(shown)).toBe(shown);
      expect(parseDocument(String(stanza)).text).toBe(stanza.text);
    }
  });
  fc.assert(property, { seed: 6120, numRuns: 2000 });
  expect(read).toBeGreaterThan(1000);
});
