/** The `<tubes>` element, in which a member tells a room of all the tubes that it has open. */
import { createHash } from 'node:crypto';
import type { VariantMap } from 'telepathy-ts/spec';
import { xml, type Element } from '../xmpp/element';
import { decodeTypedValues, encodeTypedValues } from '../xmpp/typed-values';
import { detach } from '../xmpp/xml-text';
import { MAX_LISTED_TUBES, MAX_TUBE_BYTES } from './room-limits';

export const TUBES_NS = 'http://telepathy.freedesktop.org/xmpp/tubes';

/** Of a D-Bus name, and of a member's. */
const MAX_NAME_LENGTH = 255;
const MAX_STREAM = 0xffff;
/** The longest name whose base64 fits in a bus name, and how much of a longer one stays beside its SHA-1. */
const MAX_PLAIN_BYTES = 186;
const KEPT_BYTES = 169;

export type TubeType = 'stream' | 'dbus';

export interface TubeOffer {
  readonly type: TubeType;
  readonly service: string;
  readonly parameters: VariantMap;
}

export interface TubeDescription extends TubeOffer {
  /** Names the tube throughout the room. */
  readonly id: number;
  readonly initiator: string;
}

export interface ListedTube extends TubeDescription {
  /** The Clique stream on which the member sends a D-Bus tube's messages. Zero for a stream tube. */
  readonly stream: number;
}

/** A member's name in every D-Bus tube. */
export function busNameOf(member: string): string {
  let bytes = Buffer.from(member);
  if (bytes.length > MAX_PLAIN_BYTES) {
    bytes = Buffer.concat([bytes.subarray(0, KEPT_BYTES), createHash('sha1').update(bytes).digest()]);
  }
  return `:2.${bytes.toString('base64').replaceAll('+', '_').replaceAll('/', '-').replaceAll('=', 'A')}`;
}

/** @throws TypeError for a parameter of a type that cannot be sent. */
export function encodeTubeList(member: string, tubes: readonly ListedTube[]): Element {
  return xml('tubes', { xmlns: TUBES_NS }, ...tubes.map((tube) => encodeTube(member, tube)));
}

/** Undefined if the element is something else. A tube that is not valid is left out. */
export function decodeTubeList(member: string, list: Element): ListedTube[] | undefined {
  if (list.name !== 'tubes' || list.namespace !== TUBES_NS) return undefined;
  return list.elements.slice(0, MAX_LISTED_TUBES).flatMap((tube) => decodeTube(member, tube) ?? []);
}

function encodeTube(member: string, { type, id, service, parameters, initiator, stream }: ListedTube): Element {
  const seat = type === 'dbus' && { initiator, 'stream-id': String(stream), 'dbus-name': busNameOf(member) };
  return xml(
    'tube',
    { type, id: String(id), service, ...seat },
    xml('parameters', {}, ...encodeTypedValues('parameter', parameters)),
  );
}

export function sizeOf(element: Element): number {
  return Buffer.byteLength(element.toString(TUBES_NS));
}

function decodeTube(member: string, tube: Element): ListedTube | undefined {
  const { type, service, initiator, 'dbus-name': busName } = tube.attributes;
  const id = wholeNumber(tube.attributes.id, 2 ** 32 - 1);
  if (tube.name !== 'tube' || id === undefined || !isName(service) || sizeOf(tube) > MAX_TUBE_BYTES) return undefined;
  const common = { id, service: detach(service), parameters: decodeTypedValues('parameter', tube.child('parameters')) };
  if (type === 'stream') return { ...common, type: 'stream', initiator: member, stream: 0 };

  // A bus name follows from the member's own, so nobody gets to choose another's.
  const stream = wholeNumber(tube.attributes['stream-id'], MAX_STREAM);
  if (type !== 'dbus' || !stream || !isName(initiator) || busName !== busNameOf(member)) return undefined;
  return { ...common, type: 'dbus', initiator: detach(initiator), stream };
}

function isName(text: string | undefined): text is string {
  return text !== undefined && text !== '' && text.length <= MAX_NAME_LENGTH;
}

function wholeNumber(text: string | undefined, most: number): number | undefined {
  return text !== undefined && /^\d+$/.test(text) && Number(text) <= most ? Number(text) : undefined;
}
