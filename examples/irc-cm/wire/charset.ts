import { isUtf8 } from 'node:buffer';
import { TelepathyError } from 'telepathy-ts';

export interface Charset {
  encode(text: string): Buffer;
  decode(bytes: Buffer): string;
}

/** What is not UTF-8 on IRC is nearly always Latin-1, and reading it so loses no byte. */
const UTF8: Charset = {
  encode: (text) => Buffer.from(text),
  decode: (bytes) => bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1'),
};

export async function loadCharset(name: string): Promise<Charset> {
  if (/^(utf-?8)?$/i.test(name)) return UTF8;
  const { default: iconv } = await import('iconv-lite');
  const commands = 'PING :a\r\n';
  if (!iconv.encodingExists(name) || iconv.encode(commands, name).toString() !== commands) {
    throw new TelepathyError('InvalidArgument', `IRC cannot be spoken in the charset '${name}'`);
  }
  return { encode: (text) => iconv.encode(text, name), decode: (bytes) => iconv.decode(bytes, name) };
}
