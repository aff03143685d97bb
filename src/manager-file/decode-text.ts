/**
 * The text of a file that a person may have saved: in the encoding of its byte-order mark, else the one that it
 * declares, else UTF-8. An undeclared code page cannot be told from another, so it gets an error that names the line.
 */
export function decodeText(bytes: Uint8Array, file: string, declared = 'utf-8'): string {
  const start = Buffer.from(bytes.subarray(0, 3)).toString('hex');
  const marked = { fffe: 'utf-16le', feff: 'utf-16be' }[start.slice(0, 4)] ?? { efbbbf: 'utf-8' }[start];
  const encoding = marked ?? declared;
  const decoder = decoderFor(encoding, file);
  try {
    return decoder.decode(bytes);
  } catch (cause) {
    const lines = new TextDecoder(encoding).decode(bytes).split(/\r\n?|\n/);
    const line = lines.findIndex((each) => each.includes('\ufffd')) + 1;
    throw new Error(`${file}:${line}: this is not ${encoding.toUpperCase()} text; save the file as UTF-8`, { cause });
  }
}

/** As `decodeText`, with the encoding that the XML declaration names. */
export function decodeXml(bytes: Uint8Array, file: string): string {
  const head = Buffer.from(bytes.subarray(0, 256)).toString('latin1');
  const declared = /^<\?xml\s[^>]*?encoding\s*=\s*["']([\w.:-]+)["']/.exec(head)?.[1];
  // A declaration that reads as ASCII is not in UTF-16, whatever it says. .NET writes such files.
  return decodeText(bytes, file, declared && /^utf-?16/i.test(declared) ? undefined : declared);
}

function decoderFor(encoding: string, file: string): InstanceType<typeof TextDecoder> {
  try {
    return new TextDecoder(encoding, { fatal: true });
  } catch (cause) {
    throw new Error(`${file}:1: the encoding '${encoding}' is not known; save the file as UTF-8`, { cause });
  }
}
