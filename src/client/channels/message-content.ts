import { unwrap } from '../../bus/variants';
import { HTML, PLAIN_TEXT } from '../../spec/content-parts';
import type { MessagePart } from '../../spec/generated/channel-interface-messages';
import { htmlToText } from '../../spec/html-to-text';
import type { Attachment, HeaderValue, MessageContent } from '../../spec/message-content';
import { HEADER_SIGNATURES, isOwnHeader } from '../../spec/message-headers';

const SIGNATURES = new Set(Object.values(HEADER_SIGNATURES));

export function stringAt(part: MessagePart, key: string): string | undefined {
  return unwrap(part[key], 's') as string | undefined;
}

export function dateAt(part: MessagePart, key: string): Date | undefined {
  const date = new Date(Number(unwrap(part[key], 'x')) * 1000);
  return date.getTime() ? date : undefined;
}

/** What a message's parts say. Whatever is absent or ill-typed is undefined. */
export function readContent([header = {}, ...body]: readonly MessagePart[]): MessageContent {
  const own = Object.entries(header).filter(([name, { signature }]) => isOwnHeader(name) && SIGNATURES.has(signature));
  const headers = own.map(([name, { value }]) => [name, value as HeaderValue] as const);
  return {
    ...readBody(body),
    supersedes: stringAt(header, 'supersedes'),
    originalSent: dateAt(header, 'original-message-sent'),
    originalReceived: dateAt(header, 'original-message-received'),
    silent: unwrap(header.silent, 'b') as boolean | undefined,
    headers: headers.length > 0 ? Object.fromEntries(headers) : undefined,
  };
}

/** Parts that share an `alternative` say the same thing, so each group gives its text and its HTML once. */
function readBody(body: readonly MessagePart[]): Pick<MessageContent, 'text' | 'html' | 'attachments'> {
  const groups = new Map<unknown, MessagePart[]>();
  for (const part of body) {
    const name = stringAt(part, 'alternative') ?? '';
    const group = groups.get(name);
    if (group) group.push(part);
    else groups.set(name === '' ? part : name, [part]);
  }
  const versions = Array.from(groups.values(), (group) => {
    const [plain, html] = [PLAIN_TEXT, HTML].map((type) => group.find((part) => isText(part, type))?.content?.value);
    return { plain: plain as string | undefined, html: html as string | undefined };
  });
  const html = versions.map((each) => each.html ?? '').join('');
  const hasPlain = versions.some(({ plain }) => plain !== undefined);
  const attachments = body.filter((part) => !isText(part, PLAIN_TEXT) && !isText(part, HTML)).flatMap(readAttachment);
  return {
    text: hasPlain ? versions.map(({ plain }) => plain ?? '').join('') : htmlToText(html),
    html: html || undefined,
    attachments: attachments.length > 0 ? attachments : undefined,
  };
}

function isText(part: MessagePart, type: string): boolean {
  return stringAt(part, 'content-type')?.toLowerCase() === type && part.content?.signature === 's';
}

/** A part whose content has yet to be retrieved gives nothing. */
function readAttachment(part: MessagePart): Attachment[] {
  const contentType = stringAt(part, 'content-type')?.toLowerCase();
  const content = stringAt(part, 'content') ?? (unwrap(part.content, 'ay') as Uint8Array | undefined);
  if (!contentType || content === undefined) return [];
  const thumbnail = unwrap(part.thumbnail, 'b') as boolean | undefined;
  const [identifier, alternative] = [stringAt(part, 'identifier'), stringAt(part, 'alternative')];
  return [{ contentType, content, identifier, alternative, thumbnail }];
}
