// How a message's content is laid out in the parts of the Messages interface, by services and clients alike.

import type { MessagePart } from './generated/channel-interface-messages';
import type { Attachment, MessageContent } from './message-content';
import { signatureOfHeader } from './message-headers';
import { Variant } from './variant';

export const PLAIN_TEXT = 'text/plain';
export const HTML = 'text/html';

type Part = Record<string, Variant>;

const TRUE = new Variant('b', true);
const PLAIN_TYPE = new Variant('s', PLAIN_TEXT);
const HTML_TYPE = new Variant('s', HTML);
/** The `alternative` that the HTML and the plain text share. */
const MAIN = new Variant('s', 'main');

const timeOf = (date: Date): Variant => new Variant('x', Math.floor(date.getTime() / 1000));

export function headerOf(message: MessageContent & { readonly type: number }): Part {
  const { type, supersedes, originalSent, originalReceived, silent, headers } = message;
  const header: Part = { 'message-type': new Variant('u', type) };
  if (supersedes) {
    header.supersedes = new Variant('s', supersedes);
    if (originalSent) header['original-message-sent'] = timeOf(originalSent);
    if (originalReceived) header['original-message-received'] = timeOf(originalReceived);
  }
  if (silent) header.silent = TRUE;
  for (const name in headers) header[name] = new Variant(signatureOfHeader(headers[name]) ?? '', headers[name]);
  return header;
}

export function withBody(header: MessagePart, { text, html, attachments }: MessageContent): MessagePart[] {
  const plain = { 'content-type': PLAIN_TYPE, content: new Variant('s', text) };
  const attached = attachments?.map(attachmentPart) ?? [];
  if (html) {
    const formatted = { alternative: MAIN, 'content-type': HTML_TYPE, content: new Variant('s', html) };
    return [header, formatted, { alternative: MAIN, ...plain }, ...attached];
  }
  if (attached.length === 0) return [header, plain];
  return text ? [header, plain, ...attached] : [header, ...attached];
}

function attachmentPart({ contentType, content, identifier, alternative, thumbnail }: Attachment): MessagePart {
  const part: Part = {
    'content-type': new Variant('s', contentType),
    content: new Variant(typeof content === 'string' ? 's' : 'ay', content),
  };
  if (identifier) part.identifier = new Variant('s', identifier);
  if (alternative) part.alternative = new Variant('s', alternative);
  if (thumbnail) part.thumbnail = TRUE;
  return part;
}
