import { getEventListeners } from 'node:events';

/**
 * Actions that share one listener. A signal searches all its listeners at each addition and removal, which is quadratic
 * for the thousands of calls or channels that may hang from one.
 */
interface Batch {
  readonly listener: () => void;
  readonly actions: Set<() => void>;
}

const batches = new WeakMap<object, Batch>();

/** As adding a listener, for a signal that has not aborted. The returned function removes it. */
export function addAbortAction(signal: AbortSignal, action: () => void): () => void {
  // Only the last listener takes more, so that actions keep their order among the listeners that others add.
  const last = getEventListeners(signal, 'abort').at(-1);
  const { listener, actions } = (last && batches.get(last)) ?? startBatch(signal);
  actions.add(action);
  return () => {
    if (actions.delete(action) && actions.size === 0) signal.removeEventListener('abort', listener);
  };
}

/** How many actions and listeners wait for a signal. A number that keeps growing is a leak. */
export function countAbortActions(signal: AbortSignal): number {
  return getEventListeners(signal, 'abort').reduce((sum, each) => sum + (batches.get(each)?.actions.size ?? 1), 0);
}

function startBatch(signal: AbortSignal): Batch {
  const actions = new Set<() => void>();
  const batch = { actions, listener: () => runAll(actions) };
  batches.set(batch.listener, batch);
  signal.addEventListener('abort', batch.listener, { once: true });
  return batch;
}

/** As with listeners, one that throws does not stop the rest, and its error is an uncaught one. */
function runAll(actions: Set<() => void>): void {
  for (const action of actions) {
    try {
      action();
    } catch (error) {
      process.nextTick(() => {
        throw error;
      });
    }
  }
  actions.clear();
}
