import { decode, encode } from 'iconv-lite';
import { TelepathyError } from 'telepathy-ts';
import { decodeIso2022Jp, encodeIso2022Jp } from './iso-2022-jp';
import { decodeUtf8OrLatin1 } from './utf8-or-latin1';

export interface Charset {
  /** A line and its ending. Whatever the text, those are the only CR and LF among the bytes, and there is no NUL. */
  encodeLine(line: string): Buffer;
  /** How much of a line the text takes up. */
  byteLength(text: string): number;
  /** Whole lines, without their endings. */
  decodeLines(bytes: Buffer): string[];
}

const LINE_END = /\r?\n/;
const BREAKS = /[\r\n\0]+/g;
const BREAK_BYTES: ReadonlySet<number> = new Set(Buffer.from('\r\n\0'));
const QUESTION_MARK = 0x3f;
const CRLF = Buffer.from('\r\n');

const ALIASES: ReadonlyMap<string, string> = new Map([
  // Node's `binary` is Latin-1, but for dropping the high byte of other letters: it would send U+010A as LF.
  ['binary', 'latin1'],
  // Names that iconv has and iconv-lite lacks.
  ['bigfive', 'big5'],
  ['eucjpms', 'eucjp'],
  ['eucjpwin', 'eucjp'],
  ['maccentraleurope', 'maccenteuro'],
  ['macukrainian', 'macukraine'],
  ['sjiswin', 'cp932'],
  ['uhc', 'cp949'],
  ['ujis', 'eucjp'],
]);

/** No character of UTF-8 has a byte of ASCII within it, so checking the text is checking the bytes. */
const UTF8: Charset = {
  encodeLine: (line) => Buffer.from(`${line.replace(BREAKS, ' ')}\r\n`),
  byteLength: (text) => Buffer.byteLength(text),
  decodeLines: (bytes) => decodeUtf8OrLatin1(bytes).split(LINE_END),
};

/** Takes names as iconv does: in any case, with any punctuation, and with a suffix such as `//TRANSLIT`. */
export function charsetCalled(name: string): Charset {
  const plain = name.toLowerCase().replace(/\/\/.*|:\d{4}$|[^a-z\d]/g, '');
  if (name === '' || plain === 'utf8') return UTF8;
  if (/^(cs)?iso2022jp$/.test(plain)) return charsetOf(encodeIso2022Jp, decodeIso2022Jp);

  const known = ALIASES.get(plain) ?? plain;
  if (!keepsAscii(known)) {
    throw new TelepathyError('InvalidArgument', `IRC cannot be spoken in the charset '${name}'`);
  }
  return charsetOf(
    (text) => encode(text, known),
    (bytes) => decode(bytes, known),
  );
}

/** False too for a name that the library does not know. */
function keepsAscii(name: string): boolean {
  const command = 'PING :a\r\n';
  try {
    return encode(command, name).toString() === command;
  } catch {
    return false;
  }
}

/** Trusts neither function to keep to a line. What `toBytes` cannot encode, it must turn into a question mark. */
export function charsetOf(toBytes: (text: string) => Buffer, toText: (bytes: Buffer) => string): Charset {
  return {
    encodeLine(line) {
      const bytes = toBytes(line.replace(BREAKS, ' '));
      return Buffer.concat([bytes.map((byte) => (BREAK_BYTES.has(byte) ? QUESTION_MARK : byte)), CRLF]);
    },
    byteLength: (text) => toBytes(text).length,
    // One at a time, so that a line which was cut inside a character spoils nothing of the next.
    decodeLines: (bytes) =>
      bytes
        .toString('latin1')
        .split(LINE_END)
        .map((line) => toText(Buffer.from(line, 'latin1')).replace(BREAKS, ' ')),
  };
}
