import type { Socket } from 'node:net';
import type { Writable } from 'node:stream';
import { holdGcHeadroom } from './gc-headroom';
import type { Upload } from './transfer';
import { TransferError } from './transfer-error';

/**
 * Reads the file into `sink`, which is `socket` or writes to it, and ends that. Resolves when the last byte has been
 * handed over. Rejects if the socket closes sooner: a receiver who has it all may hang up before our stream has ended.
 */
export function pump({ file, read, signal }: Upload, socket: Socket, sink: Writable = socket): Promise<void> {
  return new Promise((resolve, reject) => {
    let remaining = file.size;
    const closed = (): void => {
      if (remaining > 0) reject(new TransferError('stopped', 'the receiver hung up'));
    };
    if (socket.destroyed) closed();
    socket.once('close', closed);
    read().then((bytes) => {
      holdGcHeadroom(file.size, signal);
      bytes.pipe(sink);
      bytes.on('data', (chunk: Buffer) => {
        if ((remaining -= chunk.length) === 0) resolve();
      });
      if (remaining === 0) resolve();
    }, reject);
  });
}
