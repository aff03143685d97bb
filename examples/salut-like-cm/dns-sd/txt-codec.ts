import type { Txt } from './dns-sd';
import { cutUtf8, foldCase } from './names';
import type { ByteString } from './records';

/** RFC 6763 section 6.1. */
const MAX_STRING_BYTES = 255;
/** Leaves room for the rest of a probe in the 9,000 bytes of RFC 6762 section 17. */
const MAX_RECORD_BYTES = 8000;
/** RFC 6763 section 6.4: printable ASCII other than `=`. */
const KEY = /^[ -<>-~]{1,254}$/;

/** Cuts each pair to fit its string. Throws if a key is invalid or the whole is too large to send. */
export function encodeTxt(txt: Txt): ByteString[] {
  const strings = Array.from(txt, ([key, value]) => {
    if (!KEY.test(key)) throw new RangeError(`${JSON.stringify(key)} cannot be a TXT key`);
    return cutUtf8(`${key}=${value}`, MAX_STRING_BYTES).toString('latin1');
  });
  if (strings.join('').length + strings.length > MAX_RECORD_BYTES) {
    throw new RangeError(`A TXT record cannot be over ${MAX_RECORD_BYTES} bytes`);
  }
  // RFC 6763 section 6.1: the record is never empty.
  return strings.length > 0 ? strings : [''];
}

/** RFC 6763 section 6.4: keys have no case, the first of a key counts, and a string with no key is skipped. */
export function decodeTxt(strings: readonly ByteString[]): Txt {
  const txt = new Map<string, string>();
  for (const string of strings) {
    const [spelling = '', ...value] = Buffer.from(string, 'latin1').toString().split('=');
    const key = foldCase(spelling);
    if (key !== '' && !txt.has(key)) txt.set(key, value.join('='));
  }
  return txt;
}
