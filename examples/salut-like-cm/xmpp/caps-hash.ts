// The verification string of XEP-0115 section 5, by which a hash stands for a disco#info result.

import { createHash } from 'node:crypto';
import type { Element } from './element';
import { NS } from './namespaces';

/** Several times what the richest clients list. */
export const MAX_VERIFICATION_BYTES = 8192;

/** Node's name for each hash function that we accept, by its IANA name. */
export const HASH_FUNCTIONS: ReadonlyMap<string, string> = new Map([
  ['sha-1', 'sha1'],
  ['sha-256', 'sha256'],
  ['sha-512', 'sha512'],
]);

const DATA_FORMS = 'jabber:x:data';
/** `category/type/language/name`. No URL fits, because its second piece is empty. */
const IDENTITY = /^[^/]+\/[^/]+\/[^/]*\//;

/** Throws if the result is ill-formed in the sense of section 5.4. */
export function verificationString(query: Element): string {
  const identities = childrenOf(query, 'identity').map(({ attributes }) =>
    ['category', 'type', 'xml:lang', 'name'].map((name) => attributes[name] ?? ''),
  );
  const features = childrenOf(query, 'feature').map(({ attributes }) => [attributes.var ?? '']);
  const forms = childrenOf(query, 'x', DATA_FORMS).flatMap(readForm);
  const types = forms.map(([type = '']) => [type]);
  for (const rows of [identities, features, types]) {
    if (new Set(rows.map((row) => row.join('/'))).size < rows.length) throw new Error('it repeats an entry');
  }

  const parts = [
    ...identities.sort(compareRows).map((identity) => identity.join('/')),
    ...features.sort(compareRows).flat(),
    ...forms.sort(compareRows).flat(),
  ];
  if (parts.some((part) => part.includes('<'))) throw new Error('an entry holds the separator');
  return parts.map((part) => `${part}<`).join('');
}

export function hashOf(verification: string, hashFunction = 'sha-1'): string {
  return createHash(HASH_FUNCTIONS.get(hashFunction) ?? hashFunction)
    .update(verification)
    .digest('base64');
}

/**
 * The features in a result, which must have this hash. Throws if it does not, or is ill-formed or too large.
 *
 * The string does not mark where features begin and end, so a liar can pass some off as a form and keep the hash. We
 * therefore read them from the string, as the ascending run after the identities, and every answer that has the hash
 * gives the same set. At worst it takes in the start of a form, whose type is a namespace that the peer does know.
 */
export function verifiedFeatures(query: Element, hashFunction: string, hash: string): Set<string> {
  const verification = verificationString(query);
  if (Buffer.byteLength(verification) > MAX_VERIFICATION_BYTES) throw new Error('it is too large');
  if (hashOf(verification, hashFunction) !== hash) throw new Error('it does not have the announced hash');

  const features = new Set<string>();
  let last: string | undefined;
  for (const part of verification.split('<').slice(0, -1)) {
    if (last === undefined && IDENTITY.test(part)) continue;
    if (last !== undefined && compareOctets(last, part) >= 0) break;
    features.add((last = part));
  }
  return features;
}

/** A form's type, then each field's name and values. A form with no hidden type does not count. */
function readForm(form: Element): string[][] {
  const valuesOf = (field: Element): string[] => childrenOf(field, 'value', DATA_FORMS).map(({ text }) => text);
  const fields = childrenOf(form, 'field', DATA_FORMS);
  const typeField = fields.find(({ attributes }) => attributes.var === 'FORM_TYPE');
  if (typeField?.attributes.type !== 'hidden') return [];
  const types = [...new Set(valuesOf(typeField))];
  if (types.length !== 1) throw new Error('a form does not have one type');
  const rows = fields
    .filter((field) => field !== typeField)
    .map((field) => [field.attributes.var ?? '', ...valuesOf(field).sort(compareOctets)]);
  return [[...types, ...rows.sort(compareRows).flat()]];
}

function childrenOf(parent: Element, name: string, namespace: string = NS.discoInfo): Element[] {
  return parent.elements.filter((child) => child.name === name && (child.namespace ?? namespace) === namespace);
}

function compareOctets(a: string, b: string): number {
  return Buffer.compare(Buffer.from(a), Buffer.from(b));
}

/** Column by column: NUL sorts first, and XML cannot hold it. */
function compareRows(a: readonly string[], b: readonly string[]): number {
  return compareOctets(a.join('\0'), b.join('\0'));
}
