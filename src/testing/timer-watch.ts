import { AsyncLocalStorage, createHook } from 'node:async_hooks';

/** Node has no public way to ask whether a timer is over, and a `destroy` hook would track every promise too. */
type Timer = NodeJS.Timeout & { readonly _destroyed: boolean };

const MAX_FRAMES = 5;

/** Notes the timers that some code starts, directly or in any callback that descends from it, and nobody else's. */
export class TimerWatch {
  readonly #context = new AsyncLocalStorage<true>();
  /** Each with where it was started. Weak, so that the watch keeps nothing alive. */
  readonly #timers = new Map<WeakRef<Timer>, string>();
  readonly #hook = createHook({
    init: (_id, type, _trigger, resource) => {
      if (type === 'Timeout' && this.#context.getStore()) this.#timers.set(new WeakRef(resource as Timer), callers());
    },
  }).enable();

  run<T>(action: () => T): T {
    return this.#context.run(true, action);
  }

  /** Ends the watch. Cancels the timers that would keep the process alive, and returns where each was started. */
  stop(): string[] {
    this.#hook.disable();
    this.#context.disable();
    const origins: string[] = [];
    for (const [reference, origin] of this.#timers) {
      const timer = reference.deref();
      if (!timer || timer._destroyed || !timer.hasRef()) continue;
      timer.close();
      origins.push(origin);
    }
    this.#timers.clear();
    return origins;
  }
}

function callers(): string {
  const { stackTraceLimit } = Error;
  // Node's own frames, between the caller and the hook, would use up the usual ten.
  Error.stackTraceLimit = 20;
  const { stack = '' } = new Error();
  Error.stackTraceLimit = stackTraceLimit;
  const frames = stack.split('\n').slice(1);
  return frames
    .filter((frame) => !/[( ]node:|<anonymous>\)$|\/timer-watch\.[jt]s:/.test(frame))
    .slice(0, MAX_FRAMES)
    .join('\n');
}
