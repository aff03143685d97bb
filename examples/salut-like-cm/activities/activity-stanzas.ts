/** How an activity is described in a room and in an invitation, and how an invitation is taken back. */
import { Variant, type VariantMap } from 'telepathy-ts/spec';
import { xml, type Element } from '../xmpp/element';
import { decodeTypedValues, encodeTypedValues } from '../xmpp/typed-values';
import { detach } from '../xmpp/xml-text';
import { describe, isActivityId, TEXT_PROPERTIES, type Activity, type Description } from './activity';

export const ACTIVITY_NS = 'http://laptop.org/xmpp/activity-properties';

/** The properties that are set, under the names that D-Bus and the wire share. */
export function valuesOf(description: Description): VariantMap {
  const set = TEXT_PROPERTIES.filter((property) => description[property] !== '');
  return {
    ...Object.fromEntries(set.map((property) => [property, new Variant('s', description[property])])),
    private: new Variant('b', description.private),
  };
}

export function encodeProperties(activity: Activity): Element {
  // Salut crashes on tags that come without a type.
  const values = valuesOf(activity.type ? activity : { ...activity, tags: '' });
  const children = encodeTypedValues('property', { id: new Variant('s', activity.id), ...values });
  return xml('properties', { xmlns: ACTIVITY_NS }, ...children);
}

/** Undefined for any other element, and without a valid `id`. An activity that does not say otherwise is private. */
export function decodeProperties(room: string, element: Element | undefined): Activity | undefined {
  if (element?.name !== 'properties' || element.namespace !== ACTIVITY_NS) return undefined;
  const values = decodeTypedValues('property', element);
  const textOf = (name: string): string => (values[name]?.signature === 's' ? (values[name].value as string) : '');
  const id = textOf('id');
  return isActivityId(id) ? { room, id: detach(id), ...describe(textOf, values.private?.value !== false) } : undefined;
}

export function encodeUninvite({ room, id }: Activity): Element {
  return xml('message', {}, xml('uninvite', { xmlns: ACTIVITY_NS, room, id }));
}

/** The identifier of the activity whose invitation a stanza withdraws. Salut puts a contact's name in `room`. */
export function decodeUninvite(stanza: Element): string | undefined {
  return stanza.attributes.type === 'error' ? undefined : stanza.child('uninvite', ACTIVITY_NS)?.attributes.id;
}
