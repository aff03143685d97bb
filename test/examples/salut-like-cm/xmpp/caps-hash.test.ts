import {
  hashOf,
  MAX_VERIFICATION_BYTES,
  verificationString,
  verifiedFeatures,
} from '../../../../examples/salut-like-cm/xmpp/caps-hash';
import { xml, type Element } from '../../../../examples/salut-like-cm/xmpp/element';
import { NS } from '../../../../examples/salut-like-cm/xmpp/namespaces';

const query = (...children: Element[]) => xml('query', { xmlns: NS.discoInfo }, ...children);
const feature = (name: string) => xml('feature', { var: name });
const identity = (lang: string, name: string) =>
  xml('identity', { category: 'client', type: 'pc', 'xml:lang': lang, name });
const field = (name: string, ...values: string[]) =>
  xml('field', { var: name }, ...values.map((value) => xml('value', {}, value)));
const form = (type: string, ...fields: Element[]) =>
  xml('x', { xmlns: 'jabber:x:data' }, field('FORM_TYPE', type).with({ type: 'hidden' }), ...fields);
const read = (result: Element, hash = hashOf(verificationString(result))) => [
  ...verifiedFeatures(result, 'sha-1', hash),
];

test('the example of XEP-0115 section 5.3 has its hash, in any order and beside a form with no type', () => {
  const features = ['muc', 'disco#items', 'disco#info', 'caps'].map((name) => `http://jabber.org/protocol/${name}`);
  const result = query(
    form(
      'urn:xmpp:dataforms:softwareinfo',
      field('software_version', '0.11'),
      field('software', 'Psi'),
      field('os_version', '10.5.1'),
      field('os', 'Mac'),
      field('ip_version', 'ipv6', 'ipv4'),
    ),
    xml('x', { xmlns: 'jabber:x:data' }, field('a', 'b')),
    identity('en', 'Psi 0.11'),
    identity('el', 'Ψ 0.11'),
    ...features.map(feature),
  );
  expect(read(result, 'q07IKJEyjvHSyhy//CH0CxmKi8w=')).toEqual(expect.arrayContaining(features));
  expect(() => read(query(feature('a')), 'q07IKJEyjvHSyhy//CH0CxmKi8w=')).toThrow('announced hash');
});

test('features passed off as a form are still features', () => {
  const hash = hashOf(verificationString(query(identity('', 'x'), feature('a'), feature('b'), feature('c'))));
  expect(read(query(identity('', 'x'), feature('a'), form('b', field('c'))), hash)).toEqual(['a', 'b', 'c']);
});

test.each([
  ['a feature twice', [feature('a'), feature('a')]],
  ['an identity twice', [identity('', 'x'), identity('', 'x')]],
  ['a form twice', [form('a'), form('a', field('b'))]],
  ['the separator', [feature('a<b')]],
])('a result with %s is ill-formed', (_, children) => {
  expect(() => verificationString(query(...children))).toThrow(/repeats|separator/);
});

test('a result is bounded', () => {
  expect(read(query(feature('a'.repeat(MAX_VERIFICATION_BYTES - 1))))).toHaveLength(1);
  expect(() => read(query(feature('a'.repeat(MAX_VERIFICATION_BYTES))))).toThrow('too large');
});
