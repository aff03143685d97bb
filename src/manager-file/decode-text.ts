/**
 * The text of a file that a person may have saved: UTF-8, or whatever its byte-order mark says.
 * A legacy code page cannot be told from another, so it gets an error that names the line.
 */
export function decodeText(bytes: Uint8Array, file: string): string {
  const mark = Buffer.from(bytes.subarray(0, 2)).toString('hex');
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[mark] ?? 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (cause) {
    const lines = new TextDecoder(encoding).decode(bytes).split(/\r\n?|\n/);
    const line = lines.findIndex((each) => each.includes('\ufffd')) + 1;
    throw new Error(`${file}:${line}: this is not ${encoding.toUpperCase()} text; save the file as UTF-8`, { cause });
  }
}
