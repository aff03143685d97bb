import { onAbort } from 'telepathy-ts';

/** Time as the protocol state machines see it, so that tests can run them in simulated time. */
export interface Clock {
  /** Milliseconds since an arbitrary moment. Never goes back. */
  now(): number;

  /**
   * Runs `action` once, `delay` milliseconds from now and never before this call has returned, unless `signal` aborts
   * first. The returned function cancels it too, and is safe to call at any time.
   */
  after(delay: number, action: () => void, signal?: AbortSignal): () => void;
}

/** Node runs a longer timeout at once. */
const MAX_TIMEOUT = 2 ** 31 - 1;

export const systemClock: Clock = {
  now: () => performance.now(),

  after(delay, action, signal) {
    if (signal?.aborted) return () => undefined;
    const cancel = (): void => {
      clearTimeout(timer);
      detach();
    };
    const timer = setTimeout(
      () => {
        cancel();
        action();
      },
      Math.min(Math.max(Math.ceil(delay), 0), MAX_TIMEOUT),
    );
    const detach = onAbort(signal, cancel);
    return cancel;
  },
};
