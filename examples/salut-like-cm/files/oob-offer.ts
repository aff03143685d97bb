// The XEP-0066 offer as iChat extended it, with Telepathy's metadata forms.

import { unescape } from 'node:querystring';
import { xml, type Element } from '../xmpp/element';
import { StanzaError } from '../xmpp/stanza-error';
import { decodeForms, encodeField, encodeForm } from './data-form';
import { FILE_NS } from './features';
import { offeredName, offeredSize } from './offered-values';
import type { FileDescription } from './transfer';

/** The field that names a form, and so cannot be a key of the metadata. */
export const FORM_TYPE = 'FORM_TYPE';

export interface OobOffer {
  readonly file: FileDescription;
  readonly url: URL;
}

export function encodeOobOffer(file: FileDescription, url: string): Element {
  const { size, contentType, description, serviceName, metadata = {} } = file;
  const form = (type: string, fields: Element[]): Element | undefined =>
    fields.length > 0 ? encodeForm('result', [encodeField(FORM_TYPE, 'hidden', [type]), ...fields]) : undefined;
  const entries = Object.entries(metadata).map(([key, values]) => encodeField(key, 'text-multi', values));
  return xml(
    'query',
    { xmlns: FILE_NS.oob },
    xml('url', { type: 'file', mimeType: contentType, size: size?.toString() }, url),
    xml('desc', {}, description),
    form(FILE_NS.service, serviceName ? [encodeField('ServiceName', 'text-single', [serviceName])] : []),
    form(FILE_NS.metadata, entries),
  );
}

/** @throws StanzaError if it is not an offer of one file, with a URL of this scheme. */
export function decodeOobOffer(query: Element, scheme: 'http' | 'https' = 'http'): OobOffer {
  const { text = '', attributes = {} } = query.child('url') ?? {};
  // Salut leaves out a size of zero. One who does not give the type either is not saying.
  const { type, mimeType, size = type && '0' } = attributes;
  const url = URL.canParse(text.trim()) ? new URL(text.trim()) : undefined;
  if (url?.protocol !== `${scheme}:`)
    throw new StanzaError('bad-request', { text: `only an ${scheme} URL can be fetched` });
  if (type && type !== 'file') throw new StanzaError('not-acceptable', { text: 'only single files are taken' });

  const forms = decodeForms(query);
  const fieldsOf = (formType: string): [string, string[]][] =>
    [...(forms.find((form) => form.get(FORM_TYPE)?.[0] === formType) ?? [])].filter(([key]) => key !== FORM_TYPE);
  const file = {
    // Unlike decodeURIComponent, it takes a stray percent sign, and bytes that are not UTF-8.
    name: offeredName(unescape(url.pathname.slice(url.pathname.lastIndexOf('/') + 1))),
    size: size ? offeredSize(size) : undefined,
    contentType: mimeType,
    description: query.child('desc')?.text,
    serviceName: new Map(fieldsOf(FILE_NS.service)).get('ServiceName')?.[0],
    metadata: Object.fromEntries(fieldsOf(FILE_NS.metadata)),
  };
  return { file, url };
}
