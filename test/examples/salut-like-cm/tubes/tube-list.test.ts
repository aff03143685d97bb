import fc from 'fast-check';
import {
  busNameOf,
  decodeTubeList,
  encodeTubeList,
  TUBES_NS,
} from '../../../../examples/salut-like-cm/tubes/tube-list';
import { xml } from '../../../../examples/salut-like-cm/xmpp/element';
import { parseDocument } from '../../../../examples/salut-like-cm/xmpp/stream-parser';
import { checkField, isBusName } from '../../../../src';
import { Variant } from '../../../../src/spec';

const parameters = {
  text: new Variant('s', 'a<é>\r'),
  empty: new Variant('s', ''),
  count: new Variant('u', 2 ** 32 - 1),
  below: new Variant('i', -3),
  on: new Variant('b', true),
  raw: new Variant('ay', Buffer.from([0, 255])),
};
const game = {
  type: 'dbus',
  id: 42,
  service: 'org.example.Game',
  parameters,
  initiator: 'bob@two',
  stream: 1,
} as const;

test("bus names are Salut's, and always valid", () => {
  expect(busNameOf('ada@one')).toBe(':2.YWRhQG9uZQAA');
  for (const length of [1, 62, 63, 84]) expect(isBusName(busNameOf('\uffef'.repeat(length)))).toBe(true);
});

test('a list survives the wire', () => {
  const tubes = [game, { ...game, type: 'stream', id: 17, initiator: 'ada@one', stream: 0 } as const];
  expect(decodeTubeList('ada@one', parseDocument(encodeTubeList('ada@one', tubes).toString()))).toEqual(tubes);
});

test("a tube under another's bus name is left out", () => {
  expect(decodeTubeList('eve@six', parseDocument(encodeTubeList('ada@one', [game]).toString()))).toEqual([]);
});

test('whatever a list holds, what is read from it can go on D-Bus and be listed again', () => {
  const odd = fc.oneof(
    fc.constantFrom(undefined, '', '0', '-0', '-1', '1e3', '4294967296', '__proto__', 'AA=='),
    fc.string(),
  );
  const mostly = (...values: string[]) => fc.oneof({ arbitrary: fc.constantFrom(...values), weight: 6 }, odd);
  const parameter = fc
    .tuple(fc.record({ name: odd, type: mostly('str', 'int', 'uint', 'bool', 'bytes') }), odd)
    .map(([attributes, text]) => xml('parameter', attributes, text));
  const attributes = fc.record({
    type: mostly('dbus', 'stream'),
    id: mostly('7'),
    service: mostly('chess'),
    initiator: mostly('bob'),
    'stream-id': mostly('65535'),
    'dbus-name': mostly(busNameOf('ada')),
  });
  const property = fc.property(attributes, fc.array(parameter), (tube, children) => {
    const list = xml('tubes', { xmlns: TUBES_NS }, xml('tube', tube, xml('parameters', {}, ...children)));
    const tubes = decodeTubeList('ada', parseDocument(list.toString()))!;
    for (const each of tubes) checkField('tube', [each.id, each.stream, each.service, each.parameters], '(uqsa{sv})');
    expect(decodeTubeList('ada', parseDocument(encodeTubeList('ada', tubes).toString()))).toEqual(tubes);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
