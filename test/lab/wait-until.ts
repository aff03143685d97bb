import type { EventEmitter } from 'node:events';

/** Below Jest's own limit, so that a failure says what it waited for. */
const PATIENCE_MS = 45_000;

/**
 * Resolves with the first truthy value of `probe`, which is tried now and after each `change` event of `source`.
 * Rejects with what `probe` throws, or in the end with the words of `what`.
 */
export function waitUntil<T>(
  source: EventEmitter,
  what: () => string,
  probe: () => T | false | null | undefined,
): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => finish(() => reject(new Error(`Gave up waiting for ${what()}`))), PATIENCE_MS);
    function finish(settle: () => void) {
      clearTimeout(timer);
      source.off('change', attempt);
      settle();
    }
    function attempt() {
      try {
        const value = probe();
        if (value) finish(() => resolve(value));
      } catch (error) {
        finish(() => reject(error));
      }
    }
    source.on('change', attempt);
    attempt();
  });
}
