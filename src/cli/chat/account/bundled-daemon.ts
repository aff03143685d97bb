import { spawn, type ChildProcessByStdio } from 'node:child_process';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { BusDaemon } from '../../../bus/standard-interfaces';
import type { Bus } from '../../../client';
import { Lifetime, onAbort } from '../../../lifetime/lifetime';
import { CONNECTION_PREFIX, MANAGER_PREFIX } from '../../../spec/well-known-names';

export const BUNDLED_MANAGER = 'salut_like';

/** Longer than a connection may take to say goodbye. */
const EXIT_TIMEOUT = 5000;

/** The link-local connection manager that comes with this package, run as a child process. */
export class BundledDaemon {
  private readonly child: ChildProcessByStdio<null, null, Readable>;
  /** Resolves with words for how it ended. */
  private readonly ended: Promise<string>;

  /** @param log - Gets each line of the daemon's standard error. */
  constructor(
    private readonly bus: Bus,
    address: string,
    log: (line: string) => void,
  ) {
    // Detached, so that the terminal's Ctrl-C does not reach it before we have disconnected.
    this.child = spawn(process.execPath, [script()], {
      env: { ...process.env, DBUS_SESSION_BUS_ADDRESS: address },
      stdio: ['ignore', 'ignore', 'pipe'],
      detached: true,
    });
    createInterface({ input: this.child.stderr }).on('line', log);
    this.ended = new Promise((resolve) => {
      this.child.once('error', ({ message }) => resolve(message));
      this.child.once('close', (status, signal) => resolve(`it ended with ${signal ?? `status ${String(status)}`}`));
    });
  }

  /** Resolves once the name is on the bus. That may be the work of another chat that started at the same moment. */
  async ready(signal: AbortSignal): Promise<void> {
    const name = MANAGER_PREFIX + BUNDLED_MANAGER;
    const wait = new Lifetime(signal);
    const failure = await new Promise<string | void>((resolve) => {
      this.bus.watchName(name, (owner) => owner && resolve(), wait.signal);
      onAbort(wait.signal, resolve);
      void this.ended.then(resolve);
    });
    wait.abort();
    signal.throwIfAborted();
    if (failure && !(await this.bus.daemon.call(BusDaemon, 'NameHasOwner', [name]))) {
      throw new Error(`cannot start salut-like-cm: ${failure}`);
    }
  }

  /** Ends the daemon, unless another program has a connection on it: then it exits by itself after the last one. */
  async stop(): Promise<void> {
    if (await this.hasConnections()) {
      this.child.stderr.destroy();
      this.child.unref();
      return;
    }
    this.child.kill('SIGTERM');
    const timer = setTimeout(() => this.child.kill('SIGKILL'), EXIT_TIMEOUT);
    await this.ended;
    clearTimeout(timer);
  }

  private async hasConnections(): Promise<boolean> {
    // Without a bus there are none.
    const names = await this.bus.daemon.call(BusDaemon, 'ListNames', []).catch(() => []);
    return names.some((name) => name.startsWith(`${CONNECTION_PREFIX}${BUNDLED_MANAGER}.`));
  }
}

function script(): string {
  const manifest = require.resolve('telepathy-ts/package.json');
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  const { bin } = require(manifest) as { bin: { 'salut-like-cm': string } };
  return join(dirname(manifest), bin['salut-like-cm']);
}
