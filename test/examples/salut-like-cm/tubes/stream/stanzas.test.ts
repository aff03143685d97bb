import fc from 'fast-check';
import { FILE_NS } from '../../../../../examples/salut-like-cm/files/features';
import * as stanzas from '../../../../../examples/salut-like-cm/tubes/stream/stanzas';
import { Element, xml } from '../../../../../examples/salut-like-cm/xmpp/element';
import { StanzaError } from '../../../../../examples/salut-like-cm/xmpp/stanza-error';
import { Variant } from '../../../../../src/spec';

const offer = { id: 17, service: 'chess', parameters: { side: new Variant('s', '<white>') }, port: 4000 };
const request = { sid: '7', room: 'games', tube: 17 };
const directions = { sid: '7', port: 4000 };

const CODECS: [string, Element, (element: Element) => unknown, unknown][] = [
  ['an offer', stanzas.encodeContactOffer(offer), stanzas.decodeContactOffer, offer],
  ['a close', stanzas.encodeClose(17), stanzas.decodeClose, 17],
  ['a request', stanzas.encodeStreamRequest(request), stanzas.decodeStreamRequest, request],
  ['directions', stanzas.encodeDirections(directions, 'two.local'), stanzas.decodeDirections, directions],
];

const junk = fc.oneof(
  fc.string({ unit: 'binary' }),
  fc.integer().map(String),
  fc.constantFrom('', '0', '65536', '4294967296', '1e3', '0x10', ' 1', '__proto__', 'x-tcp://:', 'x'.repeat(70_000)),
);
const mostly = <T>(value: fc.Arbitrary<T>, other: fc.Arbitrary<T>) =>
  fc.oneof({ arbitrary: value, weight: 5 }, { arbitrary: other, weight: 1 });

/** As the parser would give it: each element knows its namespace. */
const parsed = ({ name, namespace, attributes, children }: Element, inherited?: string): Element =>
  new Element(
    name,
    namespace ?? inherited,
    attributes,
    children.map((child) => (typeof child === 'string' ? child : parsed(child, namespace ?? inherited))),
  );

/** The element with some of its attributes, text and children spoilt or missing. */
function spoilt({ name, namespace, attributes, children }: Element): fc.Arbitrary<Element> {
  const values = Object.entries(attributes).map(([key, value]) => [
    key,
    mostly(fc.constant(value), fc.option(junk, { nil: undefined })),
  ]);
  const inside = children.map((child) =>
    mostly<Element | string>(typeof child === 'string' ? fc.constant(child) : spoilt(child), junk),
  );
  return fc
    .tuple(fc.record(Object.fromEntries(values)), fc.tuple(...inside))
    .map(([given, content]) => new Element(name, namespace, given as Element['attributes'], content));
}

describe.each(CODECS)('%s', (_, element, decode, value) => {
  test('is read back', () => expect(decode(parsed(element))).toEqual(value));

  test('gives values within bounds or a refusal, however it is spoilt', () => {
    const property = fc.property(spoilt(parsed(element)), (each) => {
      let result: unknown;
      try {
        result = decode(each);
      } catch (error) {
        return void expect(error).toBeInstanceOf(StanzaError);
      }
      const fields = typeof result === 'number' ? { id: result } : (result as object);
      for (const [key, field] of Object.entries(fields)) {
        if (typeof field === 'string') expect(field.length).toBeLessThan(256);
        if (typeof field === 'number') expect(key === 'port' ? field & 0xffff || 1 : field >>> 0).toBe(field);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });
});

test("a file's offer is not taken for a tube's", () => {
  expect(stanzas.isDirections(xml('query', { xmlns: FILE_NS.oob }, xml('url', {}, 'http://two.local:1/f')))).toBe(
    false,
  );
  expect(stanzas.isStreamRequest(xml('si', { xmlns: FILE_NS.si, profile: FILE_NS.siFiles }))).toBe(false);
});
