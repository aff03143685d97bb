import type { Variant } from '../spec/variant';

const ESCAPES: Readonly<Record<string, string>> = { ' ': 's', '\n': 'n', '\t': 't', '\r': 'r' };

const escape = (character: string): string => `\\${ESCAPES[character] ?? character}`;

/** A string value (Desktop Entry Specification, "Possible value types"). Readers trim spaces unless they are escaped. */
export function formatString(text: string): string {
  return text.replace(/[\\\n\t\r]|^ | $/g, escape);
}

export function formatList(items: readonly string[]): string {
  return items.map((item) => `${formatString(item).replace(/;/g, escape)};`).join('');
}

/** A value as a `.manager` file holds it, or undefined for a type that the format has no spelling for. */
export function formatValue({ signature, value }: Variant): string | undefined {
  if (signature === 's' || signature === 'o') return formatString(value as string);
  if (signature === 'as' || signature === 'ao') return formatList(value as string[]);
  if (Object.is(value, -0) && signature === 'd') return '-0';
  return /^[bynqiuxtd]$/.test(signature) ? String(value) : undefined;
}
