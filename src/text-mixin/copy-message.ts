// What an author gives is checked and copied in one step, so that nothing stored can later fail to cross the bus.
// Each function throws a TypeError that names the field. An optional field that is falsy counts as left out.

import { types } from 'node:util';
import { checkField, guarded, shape } from '../core';
import { DeliveryStatus } from '../spec/generated/channel-interface-messages';
import { ChannelTextMessageType } from '../spec/generated/channel-type-text';
import type { Attachment, HeaderValue, MessageContent } from '../spec/message-content';
import { headerEntries, signatureOfHeader } from '../spec/message-headers';
import { htmlToText } from '../spec/html-to-text';
import type {
  CheckedReport,
  DeliveryReport,
  Draft,
  IncomingMessage,
  MessageSentElsewhere,
  OutgoingMessage,
  SentMessage,
} from './messages';

type Writable<T> = { -readonly [K in keyof T]: T[K] };

const OBJECT = shape.object({});
const OBJECTS = shape.arrayOf(OBJECT);
const STATUS = shape.oneOf(DeliveryStatus);
const ERROR = shape.object({ message: 's', dbusName: shape.optional('s') });
const KNOWN_TYPES = new Set<unknown>(Object.values(ChannelTextMessageType).filter(Number.isInteger));

/** The sender is left for the caller to check, who knows the handles. */
export function copyIncoming(given: IncomingMessage): IncomingMessage & Draft {
  const copy: Writable<MessageSentElsewhere & Partial<IncomingMessage> & Draft> = copyDated(given);
  copy.sender = given.sender;
  if (given.received) copy.received = copyDate('message.received', given.received);
  if (given.nickname) copy.nickname = checked('message.nickname', given.nickname, 's');
  if (given.scrollback) copy.scrollback = checked('message.scrollback', given.scrollback, 'b');
  return copy as IncomingMessage & Draft;
}

export function copyDated(given: MessageSentElsewhere): MessageSentElsewhere & Draft {
  const copy: Writable<MessageSentElsewhere & Draft> = copyDraft('message', given);
  if (given.sent) copy.sent = copyDate('message.sent', given.sent);
  if (given.token) copy.token = checked('message.token', given.token, 's');
  return copy;
}

export function copyReport(given: DeliveryReport): CheckedReport {
  checkField('report', given, OBJECT);
  const { status, token, error, echo, text } = given;
  checkField('report.status', status, STATUS);
  if (error) checkField('report.error', error, ERROR);
  return {
    status,
    token: token ? checked('report.token', token, 's') : undefined,
    error: error ? { code: error.code, dbusName: error.dbusName, message: error.message } : undefined,
    echo: echo ? copyDraft('report.echo', echo) : undefined,
    text: text ? checked('report.text', text, 's') : '',
  };
}

/**
 * The message as the `send` hook says that it went. A bad field is logged and ignored, not thrown: the message is on its
 * way, and a client that got an error would send it again.
 */
export function applyChanges(asked: OutgoingMessage, changes: SentMessage | void): OutgoingMessage {
  if (!changes || typeof changes !== 'object') return asked;
  const sent: Writable<OutgoingMessage> = { ...asked };
  const { text, token, html, attachments } = changes;
  const during = 'reading what send returned';
  guarded(during, () => (sent.text = checked('text', text ?? asked.text, 's')));
  guarded(during, () => (sent.token = checked('token', token ?? asked.token, 's')));
  guarded(during, () => (sent.html = checked('html', html ?? asked.html ?? '', 's')));
  if (attachments) guarded(during, () => (sent.attachments = copyAttachments('attachments', attachments)));
  return sent;
}

function copyDraft(field: string, given: MessageContent & Partial<Draft>): Draft {
  checkField(field, given, OBJECT);
  const type = given.type ?? ChannelTextMessageType.Normal;
  if (!KNOWN_TYPES.has(type)) checkField(`${field}.type`, type, 'u');
  const copy: Writable<Draft> = { type, text: checked(`${field}.text`, given.text, 's') };
  if (given.html) {
    copy.html = checked(`${field}.html`, given.html, 's');
    copy.text ||= htmlToText(copy.html);
  }
  if (given.attachments) copy.attachments = copyAttachments(`${field}.attachments`, given.attachments);
  if (given.supersedes) copy.supersedes = checked(`${field}.supersedes`, given.supersedes, 's');
  if (given.originalSent) copy.originalSent = copyDate(`${field}.originalSent`, given.originalSent);
  if (given.originalReceived) copy.originalReceived = copyDate(`${field}.originalReceived`, given.originalReceived);
  if (given.silent) copy.silent = checked(`${field}.silent`, given.silent, 'b');
  if (given.headers) copy.headers = copyHeaders(`${field}.headers`, given.headers);
  return copy;
}

function copyAttachments(field: string, given: readonly Attachment[]): Attachment[] {
  checkField(field, given, OBJECTS);
  return given.map((attachment, index) => copyAttachment(`${field}[${index}]`, attachment));
}

function copyAttachment(field: string, given: Attachment): Attachment {
  const { contentType, content, identifier, alternative, thumbnail } = given;
  if (!checked(`${field}.contentType`, contentType, 's')) throw new TypeError(`${field}.contentType: it is empty`);
  if (typeof content !== 'string' && !types.isUint8Array(content)) {
    throw new TypeError(`${field}.content: expected a string or a Uint8Array`);
  }
  const copy: Writable<Attachment> = {
    contentType: contentType.toLowerCase(),
    content: typeof content === 'string' ? content : new Uint8Array(content),
  };
  if (identifier) copy.identifier = checked(`${field}.identifier`, identifier, 's');
  if (alternative) copy.alternative = checked(`${field}.alternative`, alternative, 's');
  if (thumbnail) copy.thumbnail = checked(`${field}.thumbnail`, thumbnail, 'b');
  return copy;
}

function copyHeaders(field: string, given: unknown): Record<string, HeaderValue> {
  const entries = headerEntries(field, given).map(([name, value]) => {
    const signature = signatureOfHeader(value);
    if (!signature) throw new TypeError(`${field}.${name}: expected a string, boolean, integer, bytes or strings`);
    const copy = types.isUint8Array(value) ? new Uint8Array(value) : Array.isArray(value) ? value.slice() : value;
    return [name, checked(`${field}.${name}`, copy as HeaderValue, signature)] as const;
  });
  return Object.fromEntries(entries);
}

/** A date that the network gave may be no date at all. That is no reason to lose the message. */
function copyDate(field: string, date: Date): Date | undefined {
  if (!types.isDate(date)) throw new TypeError(`${field}: expected a Date`);
  return Number.isNaN(date.getTime()) ? undefined : new Date(date);
}

function checked<T>(field: string, value: T, signature: string): T {
  checkField(field, value, signature);
  return value;
}
