import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { onAbort } from 'telepathy-ts';

/** V8 lets 32 MiB of young buffers pile up before it sweeps them, and frees them a little later. */
const HEADROOM = 96 * 1024 * 1024;
/** Less than this causes no collection worth avoiding. */
const MIN_FILE_SIZE = 32 * 1024 * 1024;

let holders = 0;

/**
 * Keeps a large file from setting off full garbage collections, until `signal` aborts.
 *
 * Each read from a socket is a new buffer. V8 counts those against the old generation's limit, which is only a few
 * megabytes above a small heap, and so marks the whole heap for every 32 MiB: as much work again as the transfer.
 */
export function holdGcHeadroom(size: number | undefined, signal: AbortSignal): void {
  if (size !== undefined && size < MIN_FILE_SIZE) return;
  // V8 reads this flag afresh after each full collection. Zero leaves the choice to it.
  const grow = (percent: number): void => setFlagsFromString(`--heap-growing-percent=${Math.ceil(percent)}`);
  if (holders++ === 0) grow((100 * HEADROOM) / getHeapStatistics().used_heap_size);
  onAbort(signal, () => {
    if (--holders === 0) grow(0);
  });
}
