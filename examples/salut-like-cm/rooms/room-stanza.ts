/** The payloads of Clique's stream 0: each is an XML document of one stanza. */
import { foldCase } from '../dns-sd/names';
import { decodeChat, encodeChat, type ChatMessage } from '../xmpp/chat-message';
import { xml, type Element } from '../xmpp/element';
import { NS } from '../xmpp/namespaces';
import { parseDocument } from '../xmpp/stream-parser';
import { detach } from '../xmpp/xml-text';
import { MAX_SETTING_BYTES, SETTING_NAMES, type Setting } from './room-settings';

/** The longest name that Clique can carry. */
const MAX_AUTHOR_BYTES = 254;

export interface RoomStanza {
  readonly id?: string;
  readonly message?: ChatMessage;
  /** Salut ignores these, and a stanza with no body. */
  readonly settings?: readonly Setting[];
  /** The children in namespaces that the room itself does not know. */
  readonly extensions?: readonly Element[];
}

export function encodeRoomStanza(
  from: string,
  room: string,
  { id, message, settings, extensions = [] }: RoomStanza,
): Buffer {
  // The plain body alone: the XHTML is for Pidgin, which has no rooms.
  const body = encodeChat({ message }).child('body');
  const stanza = xml(
    'message',
    { xmlns: NS.client, from, to: room, type: message?.kind === 'notice' ? 'normal' : 'groupchat', id },
    body,
    settings && xml('settings', { xmlns: NS.roomSettings }, ...settings.map(encodeSetting)),
    ...extensions,
  );
  return Buffer.from(`<?xml version="1.0" encoding="UTF-8"?>\n${stanza.toString()}\n`);
}

/**
 * What is not a message to this room says nothing, and a setting that is not valid is left out.
 * @throws StreamError if the XML is malformed or over a limit.
 */
export function decodeRoomStanza(room: string, payload: Buffer): RoomStanza {
  const stanza = parseDocument(payload);
  const { to = '', type } = stanza.attributes;
  if (stanza.name !== 'message' || type === 'error' || foldCase(to) !== foldCase(room)) return {};
  const { id, message } = decodeChat(stanza);
  const settings = stanza.child('settings', NS.roomSettings)?.elements.flatMap(decodeSetting);
  const foreign = stanza.elements.filter(
    ({ namespace }) => namespace !== stanza.namespace && namespace !== NS.roomSettings,
  );
  return { id, message, settings, extensions: foreign.length > 0 ? foreign : undefined };
}

function encodeSetting({ name, value, author, time, version }: Setting): Element {
  return xml(name, { author, time: String(time), version: String(version) }, value);
}

function decodeSetting({ name: tag, namespace, attributes, text: value }: Element): Setting[] {
  const name = SETTING_NAMES.find((each) => each === tag);
  const { author } = attributes;
  const [time, version] = [wholeNumber(attributes.time), wholeNumber(attributes.version)];
  if (!name || namespace !== NS.roomSettings || !author || time === undefined || version === undefined) return [];
  if (Buffer.byteLength(value) > MAX_SETTING_BYTES || Buffer.byteLength(author) > MAX_AUTHOR_BYTES) return [];
  return [{ name, value, author: detach(author), time, version }];
}

function wholeNumber(text = ''): number | undefined {
  return /^\d+$/.test(text) && Number.isSafeInteger(Number(text)) ? Number(text) : undefined;
}
