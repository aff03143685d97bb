// Upper bounds on what a message takes on the bus. They need no encoding: a UTF-16 unit is at most three bytes of UTF-8.

import type { HeaderValue, MessageContent } from '../spec/message-content';
import type { CheckedReport, IncomingMessage } from './messages';

/** For the keys, signatures, numbers and padding of a plain message. */
const MESSAGE_BYTES = 400;
/** For those of a further part, or of a correction's three headers. */
const PART_BYTES = 200;
/** For those of one header or list item. */
const ENTRY_BYTES = 32;

export function messageSize(message: IncomingMessage, senderId: string, report: CheckedReport | undefined): number {
  const size =
    MESSAGE_BYTES + sizeOf(senderId) + sizeOf(message.token) + sizeOf(message.nickname) + contentSize(message);
  if (!report) return size;
  const { token, error, echo } = report;
  const reported = sizeOf(token) + sizeOf(error?.message) + sizeOf(error?.dbusName) + (echo ? contentSize(echo) : 0);
  return size + MESSAGE_BYTES + reported;
}

function contentSize({ text, html, attachments, supersedes, silent, headers }: MessageContent): number {
  let size = sizeOf(text);
  if (html) size += PART_BYTES + sizeOf(html);
  if (supersedes) size += PART_BYTES + sizeOf(supersedes);
  if (silent) size += ENTRY_BYTES;
  for (const { contentType, content, identifier, alternative } of attachments ?? []) {
    size += PART_BYTES + sizeOf(contentType) + sizeOf(content) + sizeOf(identifier) + sizeOf(alternative);
  }
  for (const name in headers) size += ENTRY_BYTES + sizeOf(name) + sizeOf(headers[name]);
  return size;
}

function sizeOf(value: HeaderValue | undefined): number {
  if (typeof value === 'string') return 3 * value.length;
  if (typeof value !== 'object') return 0;
  return 'byteLength' in value ? value.byteLength : value.reduce((size, item) => size + ENTRY_BYTES + sizeOf(item), 0);
}
