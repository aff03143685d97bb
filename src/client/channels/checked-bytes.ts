import { createHash } from 'node:crypto';
import { TelepathyError } from '../../bus/errors';
import type { FileInfo } from '../../spec/file-info';
import { FileHashType } from '../../spec/generated/channel-type-file-transfer';

export interface Positions {
  /** Where in the file the source starts. */
  readonly start: number;
  /** Where the bytes that are wanted start. */
  readonly offset: number;
}

/**
 * The file's bytes from `offset` on. It ends after the last, whether or not the source does. It throws on too few or too
 * many and, if the source has the file from its start, on the wrong hash.
 */
export async function* checkedBytes(
  source: AsyncIterable<Uint8Array | string>,
  { size, hash }: FileInfo,
  { start, offset }: Positions,
): AsyncGenerator<Uint8Array> {
  if (start > offset) throw invalid(`the file was resumed at byte ${start}, not ${offset}`);
  const digest = hash && start === 0 ? createHash(FileHashType[hash.type].toLowerCase()) : undefined;
  let position = start;
  let last: Uint8Array | undefined;
  for await (const piece of position === size ? [] : source) {
    const chunk = typeof piece === 'string' ? Buffer.from(piece) : piece;
    const wanted = chunk.subarray(Math.max(0, offset - position));
    position += chunk.length;
    digest?.update(chunk);
    if (position >= (size ?? Infinity)) {
      // Held back until it has been checked, so that a bad file is never a whole one.
      last = wanted;
      break;
    }
    if (wanted.length > 0) yield wanted;
  }
  if (position > (size ?? Infinity)) throw invalid(`the file is larger than the ${size} bytes that were announced`);
  if (position < (size ?? offset)) {
    throw new TelepathyError('Terminated', `the file stopped after ${position} of ${size ?? offset} bytes`);
  }
  if (digest && digest.digest('hex') !== hash?.hex.toLowerCase()) throw invalid('the file does not match its hash');
  if (last) yield last;
}

function invalid(message: string): TelepathyError {
  return new TelepathyError('InvalidArgument', message);
}
