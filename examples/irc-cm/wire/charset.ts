import { isUtf8 } from 'node:buffer';
import { decode, encode, encodingExists } from 'iconv-lite';
import { TelepathyError } from 'telepathy-ts';

export interface Charset {
  encode(text: string): Buffer;
  /** Whole lines, without their endings. */
  decodeLines(bytes: Buffer): string[];
}

const LINE_END = /\r?\n/;

function reread(latin1: string): string {
  const bytes = Buffer.from(latin1, 'latin1');
  return isUtf8(bytes) ? bytes.toString() : latin1;
}

/** What is not UTF-8 on IRC is nearly always Latin-1, and reading it so loses no byte. */
const UTF8: Charset = {
  encode: (text) => Buffer.from(text),
  decodeLines: (bytes) =>
    isUtf8(bytes) ? bytes.toString().split(LINE_END) : bytes.toString('latin1').split(LINE_END).map(reread),
};

export function charsetCalled(name: string): Charset {
  if (/^(utf-?8)?$/i.test(name)) return UTF8;
  const commands = 'PING :a\r\n';
  if (!encodingExists(name) || encode(commands, name).toString() !== commands) {
    throw new TelepathyError('InvalidArgument', `IRC cannot be spoken in the charset '${name}'`);
  }
  return {
    encode: (text) => encode(text, name),
    decodeLines: (bytes) => decode(bytes, name).split(LINE_END),
  };
}
