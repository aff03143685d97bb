import { isUtf8 } from 'node:buffer';
import type { Txt } from './dns-sd';
import { cutUtf8, foldCase } from './names';
import type { ByteString } from './wire/records';

/** RFC 6763 section 6.1. */
const MAX_STRING_BYTES = 255;
/** Leaves room for the rest of a probe in the 9,000 bytes of RFC 6762 section 17. */
const MAX_RECORD_BYTES = 8000;
/** RFC 6763 section 6.4: printable ASCII other than `=`. */
const KEY = /^[ -<>-~]{1,254}$/;

/** Cuts text to fit its string. Throws if a key is invalid, or if bytes or the whole are too large to send. */
export function encodeTxt(txt: Txt): ByteString[] {
  const strings = Array.from(txt, ([key, value]) => {
    if (!KEY.test(key)) throw new RangeError(`${JSON.stringify(key)} cannot be a TXT key`);
    if (typeof value === 'string') return cutUtf8(`${key}=${value}`, MAX_STRING_BYTES).toString('latin1');
    const pair = `${key}=${value.toString('latin1')}`;
    if (pair.length > MAX_STRING_BYTES)
      throw new RangeError(`${value.length} bytes are too many for the TXT key ${key}`);
    return pair;
  });
  if (strings.join('').length + strings.length > MAX_RECORD_BYTES) {
    throw new RangeError(`A TXT record cannot be over ${MAX_RECORD_BYTES} bytes`);
  }
  // RFC 6763 section 6.1: the record is never empty.
  return strings.length > 0 ? strings : [''];
}

/** RFC 6763 section 6.4: keys have no case, the first of a key counts, and a string with no key is skipped. */
export function decodeTxt(strings: readonly ByteString[]): Txt {
  const txt = new Map<string, string | Buffer>();
  for (const string of strings) {
    const [spelling = '', ...rest] = string.split('=');
    const key = foldCase(Buffer.from(spelling, 'latin1').toString());
    const value = Buffer.from(rest.join('='), 'latin1');
    if (key !== '' && !txt.has(key)) txt.set(key, isUtf8(value) ? value.toString() : value);
  }
  return txt;
}

/** A value as text, or '' if there is none. What is not UTF-8 is replaced, and so is NUL, which D-Bus cannot carry. */
export function textOf(txt: Txt, key: string): string {
  return txt.get(key)?.toString().replaceAll('\0', '\uFFFD') ?? '';
}

/** A value exactly as it was sent. */
export function bytesOf(txt: Txt, key: string): Buffer | undefined {
  const value = txt.get(key);
  return typeof value === 'string' ? Buffer.from(value) : value;
}
