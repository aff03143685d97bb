import { xml, type Element } from './element';
import { NS } from './namespaces';
import { StanzaError } from './stanza-error';
import { MAX_STANZA_ELEMENTS } from './stream-parser';
import { xhtmlTextOf } from './xhtml-text';
import { detach } from './xml-text';

const CHAT_STATES = ['active', 'composing', 'paused', 'inactive', 'gone'] as const;
const ACTION_PREFIX = '/me ';
/** Keeps the markup of a long paste within what the other side accepts. */
const MAX_LINE_BREAKS = MAX_STANZA_ELEMENTS / 2;

/** XEP-0085. */
export type ChatState = (typeof CHAT_STATES)[number];

export interface ChatMessage {
  readonly kind: 'normal' | 'action' | 'notice';
  /** Plain text. An action's is without its `/me `. */
  readonly text: string;
  /** The id of the message that this claims to correct (XEP-0308). */
  readonly replaces?: string;
}

/** What a `<message>` says: some text, a chat state, both, or neither. */
export interface Chat {
  readonly id?: string;
  readonly message?: ChatMessage;
  readonly state?: ChatState;
  /** XEP-0184. */
  readonly wantsReceipt?: boolean;
}

export interface ReceivedChat extends Chat {
  /** Set if this is a message of ours coming back. `id` and `message` are then what the peer repeated of it. */
  readonly bounce?: StanzaError;
  /** Set if this is a receipt, to the id of our message. */
  readonly confirms?: string;
}

export function encodeChat({ id, message, state, wantsReceipt }: Chat): Element {
  const stanza = xml('message', { type: message?.kind === 'notice' ? 'normal' : 'chat', id });
  if (message) {
    const text = message.kind === 'action' ? ACTION_PREFIX + message.text : message.text;
    stanza.children.push(xml('body', {}, text));
    if (/[<>&\n]/.test(text)) stanza.children.push(markupOf(text));
    if (message.replaces) stanza.children.push(xml('replace', { xmlns: NS.corrections, id: message.replaces }));
  }
  if (state) stanza.children.push(xml(state, { xmlns: NS.chatStates }));
  if (wantsReceipt) stanza.children.push(xml('request', { xmlns: NS.receipts }));
  return stanza;
}

export function encodeReceipt(id: string): Element {
  return xml('message', {}, xml('received', { xmlns: NS.receipts, id }));
}

export function decodeChat(stanza: Element): ReceivedChat {
  const id = stanza.attributes.id && detach(stanza.attributes.id);
  if (stanza.attributes.type === 'error') return { id, message: messageOf(stanza), bounce: StanzaError.from(stanza) };

  // XEP-0022: with an <id/> this is iChat's typing notice, and a body is only the draft so far. Without one, as
  // libpurple sends it, it is a real message that asks for such notices.
  const event = stanza.child('x', NS.events);
  if (event?.child('id')) {
    if (event.child('composing')) return { id, state: 'composing' };
    if (event.elements.length === 1) return { id, message: messageOf(stanza), state: 'active' };
  }
  const receipt = stanza.child('received', NS.receipts);
  return {
    id,
    message: messageOf(stanza),
    state: stateOf(stanza),
    wantsReceipt: stanza.child('request', NS.receipts) && true,
    // Before version 1.1 of the XEP, a receipt took the message's id as its own.
    confirms: receipt && (receipt.attributes.id ?? id),
  };
}

/**
 * libpurple shows a plain body as if it were HTML, so `1 < 2 <b>` loses its end. It prefers an XHTML body, and
 * treats that properly, but only what is inside a `<font>`.
 */
function markupOf(text: string): Element {
  const font = xml('font');
  for (const [index, line] of text.split('\n').entries()) {
    if (index > 0) font.children.push(index <= MAX_LINE_BREAKS ? xml('br') : '\n');
    font.children.push(line);
  }
  return xml('html', { xmlns: NS.xhtmlIm }, xml('body', { xmlns: NS.xhtml }, font));
}

function messageOf(stanza: Element): ChatMessage | undefined {
  const body = stanza.child('body')?.text || xhtmlTextOf(stanza);
  if (!body) return undefined;
  const text = detach(body);
  const original = stanza.child('replace', NS.corrections)?.attributes.id;
  const replaces = original && detach(original);
  if (text.startsWith(ACTION_PREFIX)) return { kind: 'action', text: text.slice(ACTION_PREFIX.length), replaces };
  const { type } = stanza.attributes;
  return { kind: type === 'chat' || type === 'groupchat' || type === 'error' ? 'normal' : 'notice', text, replaces };
}

function stateOf(stanza: Element): ChatState | undefined {
  for (const child of stanza.children) {
    if (typeof child !== 'string' && child.namespace === NS.chatStates)
      return CHAT_STATES.find((state) => state === child.name);
  }
  return undefined;
}
