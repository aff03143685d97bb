/**
 * Domain names in the text form of RFC 1035 section 5.1: dots part the labels, `\.` and `\\` stand for those two
 * characters, and `\DDD` for a byte of a label that is not UTF-8.
 */
import { isUtf8 } from 'node:buffer';

/** RFC 1035 section 2.3.4. */
export const MAX_LABEL_BYTES = 63;

/** RFC 6763 section 4.1.1 bars the ASCII ones from instance names, and the others are no more printable. */
const CONTROLS = /\p{Cc}/gu;

const BEYOND_ASCII = /[\u0080-\uffff]/;

export function escapeLabel(label: Buffer): string {
  if (isUtf8(label)) return label.toString().replace(/[.\\]/g, '\\$&');
  return Array.from(label, (byte) => `\\${String(byte).padStart(3, '0')}`).join('');
}

export function labelsOf(name: string): Buffer[] {
  return (name.match(/(?:\\.|[^.\\])+/gs) ?? []).map((label) =>
    /^\\\d/.test(label)
      ? Buffer.from(label.split('\\').slice(1).map(Number))
      : Buffer.from(label.replace(/\\(.)/gs, '$1')),
  );
}

/** The form in which names compare. Only ASCII letters have case (RFC 6762 section 16). */
export function foldCase(name: string): string {
  const lower = name.toLowerCase();
  if (lower === name || !BEYOND_ASCII.test(name)) return lower;
  return name.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}

/** A name without its first label. */
export function parentOf(name: string): string {
  if (!name.includes('\\')) return name.slice(name.indexOf('.') + 1 || name.length);
  return name.replace(/^(?:\\.|[^.\\])*\.?/s, '');
}

/** `_presence._tcp.local` */
export function typeName(type: string): string {
  return `${type}.local`;
}

/** `jane\.doe@laptop._presence._tcp.local` */
export function serviceName(instance: string, type: string): string {
  return `${escapeLabel(Buffer.from(instance))}.${typeName(type)}`;
}

/** The instance label of `name`, unless it is no valid name for a service of this type. */
export function instanceOf(name: string, type: string): string | undefined {
  const instance = labelsOf(name)[0]?.toString();
  if (instance === undefined || instance.search(CONTROLS) >= 0) return undefined;
  return foldCase(serviceName(instance, type)) === foldCase(name) ? instance : undefined;
}

/** Makes a valid instance label of `wanted`. One that is cut still differs from attempt to attempt. */
export function instanceLabel(wanted: string, attempt: number): string {
  if (wanted === '') throw new RangeError('A service name cannot be empty');
  const label = wanted.replace(CONTROLS, ' ');
  const suffix = attempt > 1 && Buffer.byteLength(label) > MAX_LABEL_BYTES ? `-${attempt}` : '';
  return cutUtf8(label, MAX_LABEL_BYTES - suffix.length).toString() + suffix;
}

/** As many whole characters of `text` as fit in `limit` bytes. */
export function cutUtf8(text: string, limit: number): Buffer {
  const bytes = Buffer.alloc(limit);
  return bytes.subarray(0, bytes.write(text));
}
