import type { ImageSize } from '../spec/avatar';

/** The size in pixels that a PNG, GIF or JPEG header states. Undefined for other formats and for broken headers. */
export function imageSize(image: Uint8Array): ImageSize | undefined {
  const data = Buffer.from(image.buffer, image.byteOffset, image.byteLength);
  const start = data.toString('latin1', 0, 16);
  if (data.length >= 24 && start.startsWith('\x89PNG\r\n\x1a\n') && start.endsWith('IHDR')) {
    return { width: data.readUInt32BE(16), height: data.readUInt32BE(20) };
  }
  if (data.length >= 10 && /^GIF8[79]a/.test(start)) {
    return { width: data.readUInt16LE(6), height: data.readUInt16LE(8) };
  }
  return start.startsWith('\xff\xd8') ? jpegSize(data) : undefined;
}

/** The markers from C0 to CF start a frame, except for these: Huffman tables, a reserved one, arithmetic coding. */
const NOT_FRAMES = [0xc4, 0xc8, 0xcc];

function jpegSize(data: Buffer): ImageSize | undefined {
  let at = 2;
  while (at + 9 <= data.length && data[at] === 0xff) {
    const marker = data.readUInt8(at + 1);
    if (marker >> 4 === 0xc && !NOT_FRAMES.includes(marker)) {
      return { width: data.readUInt16BE(at + 7), height: data.readUInt16BE(at + 5) };
    }
    // Any number of FF bytes may pad the space before a marker.
    at += marker === 0xff ? 1 : 2 + data.readUInt16BE(at + 2);
  }
  return undefined;
}
