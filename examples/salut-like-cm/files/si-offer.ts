// The stanzas of XEP-0096, with XEP-0065 as its only stream method.

import { xml, type Element } from '../xmpp/element';
import { StanzaError } from '../xmpp/stanza-error';
import { FILE_NS } from './features';
import { offeredName, offeredSize } from './offered-values';
import { chooseMethod, namesMethod, proposeMethod } from './stream-method';
import type { FileDescription } from './transfer';

export interface SiOffer {
  readonly file: FileDescription;
  /** Names the bytestream that will carry the file. */
  readonly sid: string;
}

export function encodeSiOffer({ file, sid }: SiOffer): Element {
  const { name, size, contentType, description, modified } = file;
  // An invalid date gives null.
  const date = (modified?.toJSON() as string | null | undefined) ?? undefined;
  return xml(
    'si',
    { xmlns: FILE_NS.si, id: sid, profile: FILE_NS.siFiles, 'mime-type': contentType },
    xml('file', { xmlns: FILE_NS.siFiles, name, size: size?.toString(), date }, xml('desc', {}, description)),
    proposeMethod(FILE_NS.bytestreams),
  );
}

/** @throws StanzaError if it is not an offer of a file over a SOCKS5 bytestream. */
export function decodeSiOffer(si: Element): SiOffer {
  const { id: sid, profile, 'mime-type': contentType } = si.attributes;
  const file = si.child('file', FILE_NS.siFiles);
  if (!sid || profile !== FILE_NS.siFiles || !file)
    throw new StanzaError('bad-request', { text: 'no file is offered' });
  if (!namesBytestreams(si)) throw new StanzaError('bad-request', { text: 'only SOCKS5 bytestreams are taken' });
  const { name = '', size = '', date = '' } = file.attributes;
  const modified = Date.parse(date) > 0 ? new Date(date) : undefined;
  const description = file.child('desc')?.text;
  return { sid, file: { name: offeredName(name), size: offeredSize(size), contentType, description, modified } };
}

export function encodeSiAcceptance(): Element {
  return xml('si', { xmlns: FILE_NS.si }, chooseMethod(FILE_NS.bytestreams));
}

/** Whether an offer includes our method, or an acceptance picks it. */
export function namesBytestreams(si: Element | undefined): boolean {
  return namesMethod(si, FILE_NS.bytestreams);
}
