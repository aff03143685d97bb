import { extname } from 'node:path';

/** Of the 255 that file systems allow, this leaves room for a number and `.part`. */
const MAX_BYTES = 230;
const MAX_EXTENSION = 16;
/** What is invisible or reorders the name, and what FAT and SMB refuse. */
const UNSAFE = /[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}<>:"|?*]/gu;

/** A peer's name for a file, made into one visible entry of a folder that no command takes for an option. */
export function safeFileName(suggested: string): string {
  const last = suggested.split(/[/\\]/).findLast((part) => part !== '') ?? '';
  const name = last.replace(UNSAFE, '_').replace(/^[\s.-]+/, '');
  const [stem, extension] = splitExtension(name);
  const room = new Uint8Array(MAX_BYTES - Buffer.byteLength(extension));
  const { read } = new TextEncoder().encodeInto(stem, room);
  return (stem.slice(0, read) + extension).replace(/[\s.]+$/, '') || 'file';
}

/** `a.tar.gz`, `a (2).tar.gz`, `a (3).tar.gz` and so on. */
export function numbered(name: string, number: number): string {
  const [stem, extension] = splitExtension(name);
  return number === 1 ? name : `${stem} (${number})${extension}`;
}

function splitExtension(name: string): [stem: string, extension: string] {
  const extension = /\.tar\.\w{1,4}$/.exec(name)?.[0] ?? extname(name);
  return extension && extension.length <= MAX_EXTENSION ? [name.slice(0, -extension.length), extension] : [name, ''];
}
