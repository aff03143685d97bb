import type { Readable } from 'node:stream';
import { TransferError } from './transfer-error';

/**
 * Calls `parse` now and whenever there is more to read, until it returns something or throws. The socket never flows,
 * so whatever `parse` leaves in it is there for the next reader.
 */
export async function awaitInput<T>(socket: Readable, parse: () => T | undefined): Promise<T> {
  let wake: (() => void) | undefined;
  const changed = (): void => wake?.();
  socket.on('readable', changed).on('close', changed);
  try {
    for (;;) {
      const parsed = parse();
      if (parsed !== undefined) return parsed;
      if (socket.destroyed) throw socket.errored ?? new TransferError('failed', 'the other side hung up');
      await new Promise<void>((resolve) => (wake = resolve));
    }
  } finally {
    socket.off('readable', changed).off('close', changed);
  }
}
