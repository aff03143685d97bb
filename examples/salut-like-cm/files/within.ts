import { untilAborted } from 'telepathy-ts';
import type { Clock } from '../scheduling/clock';
import { TransferError, type TransferFailure } from './transfer-error';

/** Settles as `work` does, unless `timeout` passes or `signal` aborts first. It does not stop the work. */
export async function within<T>(
  { clock, timeout, signal }: { readonly clock: Clock; readonly timeout: number; readonly signal: AbortSignal },
  awaited: string,
  work: Promise<T>,
  silenceMeans: TransferFailure = 'failed',
): Promise<T> {
  let cancel: (() => void) | undefined;
  const overdue = new Promise<never>((_, reject) => {
    cancel = clock.after(timeout, () => reject(new TransferError(silenceMeans, `no ${awaited} in time`)), signal);
  });
  try {
    return await untilAborted(Promise.race([work, overdue]), signal);
  } finally {
    cancel?.();
  }
}
