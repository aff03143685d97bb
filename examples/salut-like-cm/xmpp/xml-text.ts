export const REPLACEMENT = '\uFFFD';

/** All that XML 1.0 has no way to write, which includes all that D-Bus has none for: NUL and lone surrogates. */
// eslint-disable-next-line no-control-regex
const FORBIDDEN = /[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]/gu;

/** A parser turns a literal CR into LF, and in an attribute turns all white space into spaces. */
const ESCAPES: Readonly<Record<string, string>> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  '\r': '&#13;',
  '\n': '&#10;',
  '\t': '&#9;',
};

const escape = (character: string): string => ESCAPES[character] ?? character;

export function replaceForbidden(text: string): string {
  return text.replace(FORBIDDEN, REPLACEMENT);
}

/** A copy to keep. A parsed string is a slice, which keeps its whole chunk of input alive. */
export function detach(text: string): string {
  // To slice a concatenation, V8 first copies it into a string of its own.
  return ` ${text}`.slice(1);
}

export function escapeText(text: string): string {
  return replaceForbidden(text).replace(/[&<>\r]/g, escape);
}

/** The attributes of a tag, each after a space. Those that are undefined are left out. */
export function formatAttributes(attributes: Readonly<Record<string, string | undefined>>): string {
  let text = '';
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined) text += ` ${name}="${replaceForbidden(value).replace(/[&<>"\r\n\t]/g, escape)}"`;
  }
  return text;
}
