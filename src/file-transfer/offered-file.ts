import { checkField, shape } from '../core';
import type { FileInfo } from '../spec/file-info';

const TEXT = shape.optional('s');

const FILE = shape.object({
  name: 's',
  contentType: TEXT,
  description: TEXT,
  modified: shape.optional(shape.anyDate),
  hash: shape.optional(shape.object({ type: shape.optional('u'), hex: TEXT })),
  serviceName: TEXT,
  metadata: shape.optional('a{sas}'),
});

/** A copy of an author's description of a file. Throws if clients could not read it. */
export function offeredFile(file: FileInfo): FileInfo {
  checkField('file', file, FILE);
  const { name, contentType, description, modified, hash, serviceName, metadata } = file;
  return { ...file, name, size: sizeOf(file.size), contentType, description, modified, hash, serviceName, metadata };
}

/** Plain JavaScript may pass on the digits of a header as they came. */
function sizeOf(given: unknown): number | undefined {
  if (given === undefined || given === null) return undefined;
  const size = typeof given === 'string' && /^\d+$/.test(given) ? Number(given) : given;
  if (typeof size === 'number' && Number.isSafeInteger(size) && size >= 0) return size;
  throw new TypeError('file.size: expected a whole number of bytes');
}
