import { EventEmitter } from 'node:events';
import { onAbort } from 'telepathy-ts';

/** V8 lets 32 MiB of young buffers pile up before it sweeps them, and frees them a little later. */
const HEADROOM = 96 * 1024 * 1024;
/** Less than this causes no collection worth avoiding. */
const MIN_FILE_SIZE = 32 * 1024 * 1024;

/** Says by how many bytes the heap should grow between full collections, or zero. Only `main` may tell V8. */
export const gcHeadroom = new EventEmitter<{ wanted: [bytes: number] }>();

let holders = 0;

/**
 * Asks that a large file set off no full garbage collections, until `signal` aborts.
 *
 * Each read from a socket is a new buffer. V8 counts those against the old generation's limit, which is only a few
 * megabytes above a small heap, and so marks the whole heap for every 32 MiB: as much work again as the transfer.
 */
export function holdGcHeadroom(size: number | undefined, signal: AbortSignal): void {
  if (size !== undefined && size < MIN_FILE_SIZE) return;
  if (holders++ === 0) gcHeadroom.emit('wanted', HEADROOM);
  onAbort(signal, () => {
    if (--holders === 0) gcHeadroom.emit('wanted', 0);
  });
}
