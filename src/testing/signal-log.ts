// Not the globals, which a test runner's fake clock replaces.
import { clearTimeout, setTimeout } from 'node:timers';
import type { Bus } from '../bus/bus';
import { Lifetime, onAbort } from '../lifetime/lifetime';
import { describePattern, matchesPattern, type SignalPattern } from './signal-pattern';
import { tapBus, type Heard } from './tap-bus';

export interface ExpectOptions {
  /** Only what this object sends counts: give a proxy's `objectPath`. */
  readonly path?: string;
  /** Milliseconds to wait for all of them. By default the test bed's. */
  readonly timeout?: number;
}

/** Below the five seconds of Jest and Vitest, so that it is our message that shows. */
export const DEFAULT_TIMEOUT = 4000;
/** Node fires a longer timer at once. */
const MAX_TIMEOUT = 0x7fff_ffff;
const MAX_SHOWN = 40;
/** Leaves `ann/Text1` of a channel's path, since each connection numbers its own, and the last element of any other. */
const UP_TO_OWN_NAME = /^\/org\/freedesktop\/Telepathy\/Connection\/\w+\/\w+\/|^.*\//;

/** Every signal on a bus and every answer to one client, in the order in which that client got them. */
export class SignalLog {
  /** Oldest first, since the last `clear`. */
  readonly heard: Heard[] = [];

  readonly #bus: Bus;
  readonly #timeout: number;
  readonly #waiters = new Set<() => void>();
  #lastExpected?: Heard;

  private constructor(bus: Bus, timeout: number) {
    this.#bus = bus;
    this.#timeout = timeout;
  }

  /** @internal */
  static async tap(bus: Bus, timeout: number = DEFAULT_TIMEOUT): Promise<SignalLog> {
    const log = new SignalLog(bus, timeout);
    await tapBus(bus, (heard) => {
      log.heard.push(heard);
      for (const waiter of log.#waiters) waiter();
    });
    return log;
  }

  /**
   * Waits until these have come in this order, with any others between them, and returns them. They may have come
   * already. Each call goes on from where the last one ended. A failure lists what did arrive.
   */
  async expect(patterns: readonly SignalPattern[], { path, timeout }: ExpectOptions = {}): Promise<Heard[]> {
    const after = this.#lastExpected;
    const candidates = (): Heard[] => this.heard.slice(after ? this.heard.indexOf(after) + 1 : 0);
    let found: Heard[] = [];
    const failure = await this.#until(() => {
      found = [];
      for (const each of candidates()) {
        const next = patterns[found.length];
        if (next === undefined) break;
        if ((path ?? each.path) === each.path && matchesPattern(next, each.name, each.args)) found.push(each);
      }
      return found.length === patterns.length;
    }, timeout);
    if (failure) {
      const wanted = patterns.map((each, index) => `  ${index < found.length ? '✓' : '✗'} ${describePattern(each)}`);
      const heading = `${failure}. Expected, in this order${path ? `, from ${path}` : ''}:`;
      throw new Error([heading, ...wanted, ...listArrivals(candidates(), found)].join('\n'));
    }
    this.#lastExpected = found.at(-1) ?? after;
    return found;
  }

  /** Waits until such a signal is anywhere in the log, and returns its arguments. It has no effect on `expect`. */
  async waitFor(
    name: string,
    accepts: (args: readonly unknown[]) => boolean = () => true,
    { path, timeout }: ExpectOptions = {},
  ): Promise<readonly unknown[]> {
    let found: Heard | undefined;
    const failure = await this.#until(() => {
      found = this.heard.find((each) => each.name === name && (path ?? each.path) === each.path && accepts(each.args));
      return found !== undefined;
    }, timeout);
    if (found) return found.args;
    throw new Error([`${failure ?? ''}. Expected a fitting ${name}.`, ...listArrivals(this.heard)].join('\n'));
  }

  /** The names heard so far, in order; only those listed, if any are. */
  names(...only: string[]): string[] {
    return this.heard.map(({ name }) => name).filter((name) => only.length === 0 || only.includes(name));
  }

  /** The arguments of each emission of a signal so far. */
  all(name: string): (readonly unknown[])[] {
    return this.heard.filter((each) => each.name === name).map(({ args }) => args);
  }

  /** Forgets what has been heard. */
  clear(): void {
    this.heard.length = 0;
  }

  /** Tries `isDone` now and after each arrival. Resolves with why it gave up, if it did, so that the caller throws. */
  #until(isDone: () => boolean, timeout = this.#timeout): Promise<string | undefined> {
    if (isDone()) return Promise.resolve(undefined);
    const wait = new Lifetime(this.#bus.signal);
    return new Promise((resolve, reject) => {
      const finish = (failure?: string): void => (resolve(failure), wait.abort());
      const attempt = (): void => {
        try {
          if (isDone()) finish();
        } catch (error) {
          // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- The test's own, as it is.
          reject(error);
          wait.abort();
        }
      };
      const timer = setTimeout(finish, Math.min(timeout, MAX_TIMEOUT), `Gave up after ${timeout} ms`);
      this.#waiters.add(attempt);
      onAbort(wait.signal, () => {
        clearTimeout(timer);
        this.#waiters.delete(attempt);
        resolve('The bus has closed');
      });
    });
  }
}

function listArrivals(heard: readonly Heard[], matched: readonly Heard[] = []): string[] {
  if (heard.length === 0) return ['Nothing arrived.'];
  const lines = heard.slice(-MAX_SHOWN).map((each) => {
    const object = each.path.replace(UP_TO_OWN_NAME, '');
    return `  ${matched.includes(each) ? '✓' : ' '} ${object}: ${describePattern([each.name, ...each.args])}`;
  });
  return [heard.length > MAX_SHOWN ? `Arrived (the last ${MAX_SHOWN} of ${heard.length}):` : 'Arrived:', ...lines];
}
