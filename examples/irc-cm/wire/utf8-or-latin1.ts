import { isUtf8 } from 'node:buffer';

// These match bytes, in a string that has a character for each.
const SEQUENCE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}/g;
const UNFINISHED = /(?:[\xc2-\xdf]|[\xe0-\xef][\x80-\xbf]?|[\xf0-\xf4][\x80-\xbf]{0,2})$/;

/**
 * What is not UTF-8 on IRC is nearly always Latin-1, and reading it so loses no byte. One line can have both, as when
 * someone writes Latin-1 in a room whose name is UTF-8.
 */
export function decodeUtf8OrLatin1(bytes: Buffer): string {
  return isUtf8(bytes) ? bytes.toString() : bytes.toString('latin1').replace(/[^\r\n]+/g, decodeLine);
}

function decodeLine(line: string): string {
  // Servers cut long lines at any byte. But the end of `café` in Latin-1 looks the same, so go by the text before it.
  const isUtf8Text = line.slice(line.indexOf(' :') + 1).search(SEQUENCE) >= 0;
  return (isUtf8Text ? line.replace(UNFINISHED, '\ufffd') : line).replace(SEQUENCE, (sequence) => {
    const bytes = Buffer.from(sequence, 'latin1');
    return isUtf8(bytes) ? bytes.toString() : sequence;
  });
}
