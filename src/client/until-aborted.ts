import { onAbort } from '../lifetime/lifetime';

/** Settles as `work` does, or rejects with the reason once `signal` aborts. The work itself goes on. */
export function untilAborted<T>(work: PromiseLike<T>, signal: AbortSignal | undefined): Promise<T> {
  return new Promise((resolve, reject) => {
    const detach = onAbort(signal, () => reject(signal?.reason as Error));
    void work.then(resolve, reject).then(detach);
  });
}
