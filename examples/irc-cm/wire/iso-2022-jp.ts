// RFC 1468, which iconv-lite lacks. It has the characters of EUC-JP: where that sets the high bit of their bytes, this
// puts an escape sequence before them. The strings here hold bytes, a character for each.

import { decode, encode } from 'iconv-lite';

const ESCAPE = '\x1b';
const TO_ASCII = `${ESCAPE}(B`;
const TO_KANJI = `${ESCAPE}$B`;
/** Half-width katakana are not in the RFC, but Japanese IRC clients write them so. */
const TO_KANA = `${ESCAPE}(I`;

/** In EUC-JP: a run of JIS X 0208, a run of half-width katakana, or one character of JIS X 0212. */
const EUC_RUN = /((?:[\xa1-\xfe]{2})+)|((?:\x8e[\xa1-\xdf])+)|\x8f[\xa1-\xfe]{2}/g;

/** By escape sequence: a character of that set, and what EUC-JP puts before it. Any other set is read as ASCII. */
const SETS: ReadonlyMap<string, readonly [character: RegExp, prefix: string]> = new Map([
  ['$B', [/[!-~]{1,2}/g, '']],
  ['$@', [/[!-~]{1,2}/g, '']],
  ['$(D', [/[!-~]{1,2}/g, '\x8f']],
  ['(I', [/[!-_]/g, '\x8e']],
]);

function flipHighBits(bytes: string): string {
  return bytes.replace(/./gs, (byte) => String.fromCharCode(byte.charCodeAt(0) ^ 0x80));
}

/** The result ends in ASCII, as every line must. */
export function encodeIso2022Jp(text: string): Buffer {
  const euc = encode(text.replaceAll(ESCAPE, '?'), 'euc-jp').toString('latin1');
  const shifted = euc.replace(EUC_RUN, (_, kanji?: string, kana?: string) => {
    if (kanji) return TO_KANJI + flipHighBits(kanji) + TO_ASCII;
    return kana ? TO_KANA + flipHighBits(kana.replaceAll('\x8e', '')) + TO_ASCII : '?';
  });
  // Strict decoders refuse two escape sequences with nothing between them.
  return Buffer.from(shifted.replaceAll(TO_ASCII + ESCAPE, ESCAPE), 'latin1');
}

/** Spaces and control characters, such as IRC's formatting codes, mean the same in every set. */
export function decodeIso2022Jp(bytes: Buffer): string {
  const runs = (TO_ASCII + bytes.toString('latin1')).split(ESCAPE).map((run) => {
    const [sequence = ''] = /^[$(]+[@-Z]?/.exec(run) ?? [];
    const [character, prefix = ''] = SETS.get(sequence) ?? [];
    const body = run.slice(sequence.length);
    const euc = character ? body.replace(character, (each) => prefix + flipHighBits(each)) : body;
    return decode(Buffer.from(euc, 'latin1'), 'euc-jp');
  });
  return runs.join('');
}
