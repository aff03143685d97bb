import { setMaxListeners } from 'node:events';
import { addAbortAction } from './abort-actions';

/**
 * An `AbortController` that also ends with its owner, and lets go of the owner when it ends first.
 * (`AbortSignal.any` keeps every child registered with a long-lived parent on Node 20.)
 */
export class Lifetime extends AbortController {
  constructor(owner?: AbortSignal) {
    super();
    // Many resources hanging from one signal is the design, not a leak.
    setMaxListeners(0, this.signal);
    if (owner) {
      const detach = onAbort(owner, () => this.abort(owner.reason));
      onAbort(this.signal, detach);
    }
  }
}

/** Runs `action` when `signal` aborts, at once if it already has. The returned function cancels that. */
export function onAbort(signal: AbortSignal | undefined, action: () => void): () => void {
  if (signal && !signal.aborted) return addAbortAction(signal, action);
  if (signal) action();
  return () => undefined;
}

/** Settles as `work` does, unless `signal` aborts first: then it rejects with the reason, and the outcome is ignored. */
export function untilAborted<T>(work: T | PromiseLike<T>, signal: AbortSignal | undefined): Promise<T> {
  return new Promise((resolve, reject) => {
    const detach = onAbort(signal, () => reject(signal?.reason as Error));
    void Promise.resolve(work).then(resolve, reject).finally(detach);
  });
}
