// The payloads of the requests that set up stream tubes and their connections. Each decoder throws a StanzaError.

import type { VariantMap } from 'telepathy-ts/spec';
import { FILE_NS } from '../../files/features';
import { chooseMethod, namesMethod, proposeMethod } from '../../files/stream-method';
import { xml, type Element } from '../../xmpp/element';
import { StanzaError } from '../../xmpp/stanza-error';
import { decodeTypedValues, encodeTypedValues } from '../../xmpp/typed-values';
import { detach } from '../../xmpp/xml-text';
import { MAX_TUBE_BYTES } from '../room-limits';
import { sizeOf, TUBES_NS } from '../tube-list';

const SCHEME = 'x-tcp://';
const MAX_TEXT_LENGTH = 255;
const MAX_ID = 2 ** 32 - 1;
const MAX_PORT = 0xffff;

/** A tube that is offered to one contact. */
export interface ContactOffer {
  readonly id: number;
  readonly service: string;
  readonly parameters: VariantMap;
  /** Where the side that offers it takes connections. */
  readonly port: number;
}

/** A member's wish for one connection through a room's tube. */
export interface StreamRequest {
  readonly sid: string;
  readonly room: string;
  readonly tube: number;
}

/** Where that member waits for the connection. */
export interface Directions {
  readonly sid: string;
  readonly port: number;
}

/** @throws TypeError for a parameter of a type that cannot be sent. */
export function encodeContactOffer({ id, service, parameters, port }: ContactOffer): Element {
  return xml(
    'tube',
    { xmlns: TUBES_NS, type: 'stream', service, id: String(id) },
    xml('transport', { port: String(port) }),
    xml('parameters', {}, ...encodeTypedValues('parameter', parameters)),
  );
}

export function decodeContactOffer(tube: Element): ContactOffer {
  const { type, id, service } = tube.attributes;
  if (type !== 'stream') throw new StanzaError('feature-not-implemented', { text: 'only stream tubes are taken' });
  if (sizeOf(tube) > MAX_TUBE_BYTES) throw badRequest(`the offer is over ${MAX_TUBE_BYTES} bytes`);
  return {
    id: wholeNumber('id', id, 0, MAX_ID),
    service: shortText('service', service),
    parameters: decodeTypedValues('parameter', tube.child('parameters')),
    port: wholeNumber('port', tube.child('transport')?.attributes.port, 1, MAX_PORT),
  };
}

export function encodeClose(id: number): Element {
  return xml('close', { xmlns: TUBES_NS, id: String(id) });
}

export function decodeClose({ attributes }: Element): number {
  return wholeNumber('id', attributes.id, 0, MAX_ID);
}

export function encodeStreamRequest({ sid, room, tube }: StreamRequest): Element {
  return xml(
    'si',
    { xmlns: FILE_NS.si, id: sid, profile: TUBES_NS, 'mime-type': 'application/octet-stream' },
    proposeMethod(FILE_NS.oob),
    xml('muc-stream', { xmlns: TUBES_NS, muc: room, tube: String(tube) }),
  );
}

/** Files are offered in the same namespace. */
export function isStreamRequest({ namespace, attributes }: Element): boolean {
  return namespace === FILE_NS.si && attributes.profile === TUBES_NS;
}

export function decodeStreamRequest(si: Element): StreamRequest {
  if (!namesMethod(si, FILE_NS.oob)) {
    throw new StanzaError('bad-request', { type: 'cancel', specific: xml('no-valid-streams', { xmlns: FILE_NS.si }) });
  }
  const { muc, tube } = si.child('muc-stream', TUBES_NS)?.attributes ?? {};
  return {
    sid: shortText('id', si.attributes.id),
    room: shortText('muc', muc),
    tube: wholeNumber('tube', tube, 0, MAX_ID),
  };
}

export function encodeStreamAcceptance(): Element {
  return xml('si', { xmlns: FILE_NS.si }, chooseMethod(FILE_NS.oob), xml('tube', { xmlns: TUBES_NS }));
}

export function isStreamAcceptance(reply: Element): boolean {
  return namesMethod(reply.child('si', FILE_NS.si), FILE_NS.oob);
}

/** @param host - A name, which nobody looks up. Salut takes the port from after the first colon. */
export function encodeDirections({ sid, port }: Directions, host: string): Element {
  return xml('query', { xmlns: FILE_NS.oob, sid }, xml('url', {}, `${SCHEME}${host.replaceAll(':', '-')}:${port}`));
}

/** Files are offered in this namespace too. */
export function isDirections(query: Element): boolean {
  return query.namespace === FILE_NS.oob && (query.child('url')?.text.startsWith(SCHEME) ?? false);
}

export function decodeDirections(query: Element): Directions {
  const url = query.child('url')?.text ?? '';
  return {
    sid: shortText('sid', query.attributes.sid),
    port: wholeNumber('port', url.slice(url.lastIndexOf(':') + 1), 1, MAX_PORT),
  };
}

function shortText(name: string, text = ''): string {
  if (text === '' || text.length > MAX_TEXT_LENGTH)
    throw badRequest(`${name} needs 1 to ${MAX_TEXT_LENGTH} characters`);
  return detach(text);
}

function wholeNumber(name: string, text: string | undefined, least: number, most: number): number {
  const value = /^\d+$/.test(text ?? '') ? Number(text) : NaN;
  if (value >= least && value <= most) return value;
  throw badRequest(`${name} must be a number from ${least} to ${most}`);
}

function badRequest(text: string): StanzaError {
  return new StanzaError('bad-request', { text });
}
