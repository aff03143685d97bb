/** Named values as Salut writes them for tubes and activities: `<parameter name="port" type="uint">80</parameter>`. */
import { Variant, type VariantMap } from 'telepathy-ts/spec';
import { xml, type Element } from './element';
import { detach } from './xml-text';

/** By D-Bus signature. The narrower integers arrive widened. */
const TYPES = new Map(
  Object.entries({ s: 'str', ay: 'bytes', b: 'bool', i: 'int', n: 'int', u: 'uint', q: 'uint', y: 'uint' }),
);

const BASE64 = /^[A-Za-z\d+/]*={0,2}$/;

/**
 * One element called `tag` for each value.
 * @throws TypeError for a value of a type that the wire has no name for.
 */
export function encodeTypedValues(tag: string, values: VariantMap): Element[] {
  return Object.entries(values).map(([name, { signature, value }]) => {
    const type = TYPES.get(signature);
    if (!type) throw new TypeError(`${name} has the type ${signature}, and only s, ay, b, i and u can be sent`);
    if (type === 'bytes') return xml(tag, { name, type }, Buffer.from(value as Uint8Array).toString('base64'));
    return xml(tag, { name, type }, type === 'str' ? (value as string) : String(Number(value)));
  });
}

/** The values of `parent`'s children called `tag`. One that is not valid is left out. The result has no prototype. */
export function decodeTypedValues(tag: string, parent: Element | undefined): VariantMap {
  const values = Object.create(null) as Record<string, Variant>;
  for (const { name, attributes, text } of parent?.elements ?? []) {
    const value = name === tag ? decodeValue(attributes.type, text) : undefined;
    if (value && attributes.name !== undefined) values[detach(attributes.name)] = value;
  }
  return values;
}

function decodeValue(type: string | undefined, text: string): Variant | undefined {
  switch (type) {
    case 'str':
      return new Variant('s', detach(text));
    case 'bytes': {
      const digits = text.replace(/\s/g, '');
      return BASE64.test(digits) ? new Variant('ay', Buffer.from(digits, 'base64')) : undefined;
    }
    case 'bool':
      return text === '0' || text === '1' ? new Variant('b', text === '1') : undefined;
    case 'int':
      return decodeInteger('i', text, -(2 ** 31), 2 ** 31);
    case 'uint':
      return decodeInteger('u', text, 0, 2 ** 32);
    default:
      return undefined;
  }
}

function decodeInteger(signature: string, text: string, least: number, beyond: number): Variant | undefined {
  const value = /^(?:0|-?[1-9]\d*)$/.test(text) ? Number(text) : NaN;
  return value >= least && value < beyond ? new Variant(signature, value) : undefined;
}
