import { finished, type Duplex } from 'node:stream';
import { messageOf, TelepathyError } from '../core';

/**
 * Copies bytes both ways, no faster than they are taken. The end of one direction is passed on, and leaves the other
 * open. Resolves when both streams have closed, to the reason that ConnectionClosed gives: the side that stopped first.
 */
export async function relay(local: Duplex, remote: Duplex): Promise<TelepathyError> {
  let first: TelepathyError | undefined;
  await Promise.all([
    copy(local, remote, (why) => (first ??= new TelepathyError('Cancelled', `the local socket ${why}`))),
    copy(remote, local, (why) => (first ??= new TelepathyError('ConnectionLost', `the other side's stream ${why}`))),
  ]);
  return first ?? new TelepathyError('Cancelled', 'the connection has ended');
}

/** Resolves when `source` is finished with in both directions, and `sink` has taken all that was read from it. */
function copy(source: Duplex, sink: Duplex, stopped: (why: string) => void): Promise<void> {
  return new Promise((resolve) => {
    source.once('end', () => stopped('has closed')).pipe(sink);
    finished(source, (error) => {
      stopped(error ? `has failed: ${messageOf(error)}` : 'has closed');
      // Input that is left unread would turn our close into a reset, and cost the reader the tail of what we sent.
      sink.unpipe(source).resume();
      if (!sink.writableEnded) sink.end();
      finished(sink, { readable: false }, () => {
        sink.destroy();
        resolve();
      });
    });
  });
}
