import { cutUtf8 } from '../dns-sd/names';
import { replaceForbidden } from '../xmpp/xml-text';

/** Both fit in a TXT string after their keys, so that DNS-SD and the room tell the same. */
export const MAX_ID_BYTES = 200;
export const MAX_TEXT_BYTES = 250;

export const ID_RULE = `an activity's identifier is 1 to ${MAX_ID_BYTES} bytes, with no colon or control character`;
export const COLOR_RULE = 'a color has the form #RRGGBB,#RRGGBB';

export const TEXT_PROPERTIES = ['type', 'name', 'color', 'tags'] as const;

export type TextProperty = (typeof TEXT_PROPERTIES)[number];

/** Text that is not set is ''. `type` names the program, such as `org.laptop.Chat`. */
export interface Description extends Readonly<Record<TextProperty, string>> {
  /** Known only to its members and their guests. */
  readonly private: boolean;
}

/** A program that Sugar's users run together, and the room in which they do. */
export interface Activity extends Description {
  readonly id: string;
  readonly room: string;
}

/** How an activity starts. */
export const UNDESCRIBED: Description = { type: '', name: '', color: '', tags: '', private: true };

export function isActivityId(id: string): boolean {
  return id !== '' && Buffer.byteLength(id) <= MAX_ID_BYTES && !/[:\p{Cc}]/u.test(id) && replaceForbidden(id) === id;
}

/** An icon's outline and fill. */
export function isColor(color: string): boolean {
  return /^#[\da-f]{6},#[\da-f]{6}$/i.test(color);
}

/** A description that every carrier passes on unchanged. Long text is cut, and a color that is none is left out. */
export function describe(textOf: (property: TextProperty) => string, isPrivate: boolean): Description {
  const fit = (property: TextProperty): string =>
    cutUtf8(replaceForbidden(textOf(property)), MAX_TEXT_BYTES).toString();
  const color = fit('color');
  return {
    type: fit('type'),
    name: fit('name'),
    color: isColor(color) ? color : '',
    tags: fit('tags'),
    private: isPrivate,
  };
}

export function sameDescription(a: Description, b: Description): boolean {
  return a.private === b.private && TEXT_PROPERTIES.every((property) => a[property] === b[property]);
}
