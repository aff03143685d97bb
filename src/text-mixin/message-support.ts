import { TelepathyError, unwrap } from '../core';
import { HTML, PLAIN_TEXT } from '../spec/content-parts';
import { MessagePartSupportFlags, type MessagePart } from '../spec/generated/channel-interface-messages';
import { ChannelTextMessageType } from '../spec/generated/channel-type-text';
import type { Attachment, HeaderType, HeaderValue, MessageContent } from '../spec/message-content';
import { headerEntries, HEADER_SIGNATURES, MANAGER_HEADERS } from '../spec/message-headers';
import { htmlToText } from '../spec/html-to-text';
import type { Draft } from './messages';
import type { TextOptions } from './text-options';

type Composed = { -readonly [K in keyof Draft]: Draft[K] };

const { OneAttachment, MultipleAttachments } = MessagePartSupportFlags;
const PART_FLAGS = { alone: 0, one: OneAttachment, many: OneAttachment | MultipleAttachments };

/** The messages that a channel can send. What clients are told and what is accepted both come from here. */
export class MessageSupport {
  private types: readonly ChannelTextMessageType[];
  private refusal?: string;
  private readonly html: boolean;
  private readonly corrections: boolean;
  private readonly attachmentTypes: readonly string[];
  private readonly count: keyof typeof PART_FLAGS;
  private readonly headers: readonly (readonly [name: string, type: HeaderType])[];

  constructor({ messageTypes, html, corrections, attachments, headers }: TextOptions) {
    this.types = [...(messageTypes ?? [ChannelTextMessageType.Normal])];
    this.html = html ?? false;
    this.corrections = corrections ?? false;
    this.attachmentTypes = attachments?.types.map((type) => type.toLowerCase()) ?? [];
    this.count = this.attachmentTypes.length > 0 ? (attachments?.count ?? 'one') : 'alone';
    this.headers = headerEntries('options.headers', headers ?? {}) as [string, HeaderType][];
  }

  get messageTypes(): readonly ChannelTextMessageType[] {
    return this.types;
  }

  get contentTypes(): string[] {
    return [...new Set([...(this.html ? [HTML] : []), PLAIN_TEXT, ...this.attachmentTypes])];
  }

  get partFlags(): number {
    return PART_FLAGS[this.count];
  }

  /** From now on nothing can be sent. */
  refuseAll(reason: string): void {
    this.types = [];
    this.refusal = reason;
  }

  /** Throws unless messages of this type can be sent. */
  checkType(type: ChannelTextMessageType): void {
    if (this.refusal) throw new TelepathyError('PermissionDenied', this.refusal);
    if (!this.types.includes(type)) {
      throw new TelepathyError('InvalidArgument', `this channel cannot send messages of type ${type}`);
    }
  }

  /** Reads a client's message. Throws InvalidArgument for one that is malformed, or that the channel does not take. */
  parse([header, ...body]: readonly MessagePart[]): Draft {
    if (!header) throw refused('it has no parts');
    const reserved = MANAGER_HEADERS.find((key) => key in header);
    if (reserved) throw refused(`a client cannot set ${reserved}`);
    if ('content' in header || 'content-type' in header) throw refused('its first part must hold only headers');
    const type = (read(header, 'message-type', 'u') ?? ChannelTextMessageType.Normal) as ChannelTextMessageType;
    this.checkType(type);

    const draft: Composed = { type, text: '' };
    this.readBody(body, draft);
    this.readCorrection(header, draft);
    if (unwrap(header.silent, 'b')) draft.silent = true;
    for (const [name, kind] of this.headers) {
      const value = read(header, name, HEADER_SIGNATURES[kind]) as HeaderValue | undefined;
      if (value !== undefined) draft.headers = { ...draft.headers, [name]: value };
    }
    return draft;
  }

  private readCorrection(header: MessagePart, draft: Composed): void {
    const supersedes = read(header, 'supersedes', 's') as string | undefined;
    if (!supersedes) return;
    if (!this.corrections) throw refused('this channel cannot correct a message');
    draft.supersedes = supersedes;
    const sent = readDate(header, 'original-message-sent');
    const received = readDate(header, 'original-message-received');
    if (sent) draft.originalSent = sent;
    if (received) draft.originalReceived = received;
  }

  /** Of each group of alternatives, the first that the channel takes is sent. The first text is the message's own. */
  private readBody(parts: readonly MessagePart[], draft: Composed): void {
    const attachments: Attachment[] = [];
    let hasText = false;
    for (const group of groupsOf(parts)) {
      const plain = hasText ? undefined : group.find((part) => isText(part, PLAIN_TEXT));
      const html = hasText || !this.html ? undefined : group.find((part) => isText(part, HTML));
      const best = group.find((part) => part === plain || part === html || this.canAttach(part, plain !== undefined));
      if (!best) throw refused(`this channel cannot send this ${contentTypeOf(group[0]) ?? ''} part`);
      if (best !== plain && best !== html) {
        attachments.push(attachmentOf(best));
        continue;
      }
      hasText = true;
      if (best === html) draft.html = best.content?.value as string;
      draft.text = plain ? (plain.content?.value as string) : htmlToText(draft.html ?? '');
    }
    if (attachments.length > 0) this.checkCount(draft, (draft.attachments = attachments).length);
    else if (!hasText) throw refused('it has no content');
  }

  /** HTML with a plain alternative is formatted text, even to a channel that takes attachments of any type. */
  private canAttach(part: MessagePart, hasPlainAlternative: boolean): boolean {
    const type = contentTypeOf(part) ?? '';
    if (!type || (type === HTML && hasPlainAlternative)) return false;
    if (part.content?.signature !== 's' && part.content?.signature !== 'ay') return false;
    return this.attachmentTypes.includes(type) || this.attachmentTypes.includes('*/*');
  }

  private checkCount({ text, html }: MessageContent, attachments: number): void {
    if (attachments > 1 && this.count !== 'many') throw refused('this channel sends one attachment at a time');
    if ((text || html) && this.count === 'alone') throw refused('this channel cannot send text with an attachment');
  }
}

/** The parts that are alternatives to each other. The spec says to ignore those with no type or of another interface. */
function groupsOf(parts: readonly MessagePart[]): [MessagePart, ...MessagePart[]][] {
  const groups: [MessagePart, ...MessagePart[]][] = [];
  let named: Map<unknown, MessagePart[]> | undefined;
  for (const part of parts) {
    if (part['content-type']?.signature !== 's' || 'interface' in part) continue;
    const name = unwrap(part.alternative, 's');
    const known = named?.get(name);
    if (known) {
      known.push(part);
    } else {
      const group: [MessagePart] = [part];
      groups.push(group);
      if (name) (named ??= new Map()).set(name, group);
    }
  }
  return groups;
}

function contentTypeOf(part: MessagePart): string | undefined {
  return (unwrap(part['content-type'], 's') as string | undefined)?.toLowerCase();
}

function isText(part: MessagePart, type: string): boolean {
  return part.content?.signature === 's' && contentTypeOf(part) === type;
}

function attachmentOf(part: MessagePart): Attachment {
  const attachment = { contentType: contentTypeOf(part) ?? '', content: part.content?.value as string | Uint8Array };
  const identifier = read(part, 'identifier', 's') as string | undefined;
  return identifier ? { ...attachment, identifier } : attachment;
}

/** Undefined if the key is absent. A value of another type is refused. */
function read(part: MessagePart, key: string, signature: string): unknown {
  const value = unwrap(part[key], signature);
  if (value === undefined && key in part) throw refused(`${key} must be of type '${signature}'`);
  return value;
}

function readDate(part: MessagePart, key: string): Date | undefined {
  const seconds = read(part, key, 'x');
  if (seconds === undefined) return undefined;
  const date = new Date(Number(seconds) * 1000);
  if (Number.isNaN(date.getTime())) throw refused(`${key} is out of range`);
  return date;
}

function refused(reason: string): TelepathyError {
  return new TelepathyError('InvalidArgument', `the message cannot be sent: ${reason}`);
}
