/** BuddyInfo's properties, to and from a profile. */
import { isIPv4 } from 'node:net';
import { TelepathyError } from 'telepathy-ts';
import { Variant, type VariantMap } from 'telepathy-ts/spec';
import { COLOR_RULE, isColor } from '../../activities/activity';
import type { Contact } from '../../contacts/contact';
import { MAX_KEY_BYTES, type Profile } from '../../contacts/profile';
import { checkProperties } from './check-properties';

export type BuddyProfile = Partial<Pick<Profile, 'key' | 'color' | 'jid'>>;

/** Addresses may be set, to no effect: others see where we really are. */
const SIGNATURES = { key: 'ay', color: 's', jid: 's', 'ip4-address': 's', 'ip6-address': 's' };

/** @throws InvalidArgument for a property that is unknown or not valid. */
export function profileOf(properties: VariantMap): BuddyProfile {
  checkProperties(properties, SIGNATURES);
  const key = properties.key?.value as Uint8Array | undefined;
  const color = properties.color?.value as string | undefined;
  const jid = properties.jid?.value as string | undefined;
  if (key && (key.length === 0 || key.length > MAX_KEY_BYTES)) {
    throw new TelepathyError('InvalidArgument', `a key is 1 to ${MAX_KEY_BYTES} bytes`);
  }
  if (color !== undefined && !isColor(color)) throw new TelepathyError('InvalidArgument', COLOR_RULE);
  if (jid !== undefined && !jid.includes('@')) throw new TelepathyError('InvalidArgument', 'a jid has an @');
  return { ...(key && { key: Buffer.from(key).toString('latin1') }), ...(color && { color }), ...(jid && { jid }) };
}

export function propertiesOf({ key, color, jid }: Profile, endpoints: Contact['endpoints'] = []): VariantMap {
  const addresses = endpoints.map(({ address }) => address);
  const texts = {
    color: isColor(color) ? color : '',
    jid,
    'ip4-address': addresses.find(isIPv4),
    'ip6-address': addresses.find((address) => !isIPv4(address)),
  };
  const properties: Record<string, Variant> = key ? { key: new Variant('ay', Buffer.from(key, 'latin1')) } : {};
  for (const [name, text] of Object.entries(texts)) if (text) properties[name] = new Variant('s', text);
  return properties;
}
