import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Bus } from '../src/bus/bus';
import { pathOfName } from '../src/bus/names';
import { RemoteObject } from '../src/bus/remote-object';
import { Connection, ConnectionStatus } from '../src/spec/generated/connection';
import { ConnectionManager } from '../src/spec/generated/connection-manager';
import { Variant } from '../src/spec/variant';
import { MANAGER_PREFIX } from '../src/spec/well-known-names';
import type { Host, Program } from '../test/lab';
import { buildRelease } from '../test/support/released';

/** A connection manager to measure. */
export interface Contender {
  readonly label: string;
  /** Its name on the bus. */
  readonly name: string;
  readonly command: readonly string[];
  readonly needsAvahi?: boolean;
}

const ours = (label: string, name: string, script: string): Contender => ({
  label,
  name,
  command: [process.execPath, join(__dirname, '..', script)],
});

export const IRC_CM = ours('irc-cm', 'irc', 'examples/irc-cm/dist/main.js');
export const SALUT_LIKE_CM = ours('salut-like-cm', 'salut_like', 'dist/examples/salut-like-cm/main.js');

/** Two of today's daemons always encrypt. The released one has no key, so all that goes to it is in the clear. */
export async function releasedSalutLikeCm(): Promise<Contender> {
  return { label: 'the release', name: SALUT_LIKE_CM.name, command: (await buildRelease()).daemon };
}

/** One of Debian's, started as the bus would start it. */
export function installed(label: string, name: string, needsAvahi = false): Contender {
  const service = readFileSync(`/usr/share/dbus-1/services/${MANAGER_PREFIX}${name}.service`, 'utf8');
  return { label, name, command: /^Exec=(.*)$/m.exec(service)![1].split(' '), needsAvahi };
}

/** Milliseconds on a CPU so far, over all threads: V8 compiles and collects on others than the main one. */
export function cpuTime(pid: number): number {
  const threads = readdirSync(`/proc/${pid}/task`);
  const nanoseconds = threads.map((id) => parseInt(readFileSync(`/proc/${pid}/task/${id}/schedstat`, 'utf8')));
  return nanoseconds.reduce((sum, each) => sum + each) / 1e6;
}

/** The CPU time that `work` costs a process, including what it still does after answering. */
export async function cpuCost(pid: number, work: () => Promise<unknown>): Promise<number> {
  const before = await cpuTimeAtRest(pid);
  await work();
  return (await cpuTimeAtRest(pid)) - before;
}

async function cpuTimeAtRest(pid: number): Promise<number> {
  let [earlier, now] = [-Infinity, cpuTime(pid)];
  while (now - earlier > 0.5) {
    await sleep(100);
    [earlier, now] = [now, cpuTime(pid)];
  }
  return now;
}

export function residentMegabytes(pid: number): number {
  return (Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))![1]) * 1024) / 1e6;
}

const PATIENCE = 120_000;

/** Resolves when `done` is called, and fails if that never happens. It subscribes before it returns. */
export function when(subscribe: (done: () => void, signal: AbortSignal) => void): Promise<void> {
  const waiting = new AbortController();
  const late = new Error('a daemon did not do what the benchmark waits for');
  const deadline = sleep(PATIENCE, undefined, { signal: waiting.signal }).then(() => Promise.reject(late));
  const done = new Promise<void>((resolve) => subscribe(resolve, waiting.signal));
  return Promise.race([done, deadline]).finally(() => waiting.abort());
}

/** A freshly started connection manager on a host's bus, and a client of it. */
export class Daemon {
  private constructor(
    readonly contender: Contender,
    readonly host: Host,
    readonly bus: Bus,
    readonly program: Program,
    /** Milliseconds from the spawn until the bus name was owned. */
    readonly startUp: number,
  ) {}

  static async start(host: Host, contender: Contender, env: NodeJS.ProcessEnv = {}): Promise<Daemon> {
    const bus = await Bus.connect(host.bus.address);
    host.onClose(() => bus.close());
    const name = MANAGER_PREFIX + contender.name;
    const watch = (owned: boolean) =>
      when((done, signal) => bus.watchName(name, (owner) => (owner !== '') === owned && done(), signal));
    const owned = watch(true);
    await watch(false);
    const began = performance.now();
    // Without IDLE_HTFU, Idle waits two seconds before each command.
    const program = host.start(contender.command, { env: { IDLE_HTFU: '1', ...env } });
    await Promise.race([owned, program.exited.then(() => assert.fail(`${program} has ended`))]);
    return new Daemon(contender, host, bus, program, performance.now() - began);
  }

  async connect(protocol: string, parameters: Record<string, string>): Promise<RemoteObject> {
    const name = MANAGER_PREFIX + this.contender.name;
    const variants = Object.entries(parameters).map(([key, value]) => [key, new Variant('s', value)]);
    const manager = new RemoteObject(this.bus, name, pathOfName(name));
    const place = await manager.call(ConnectionManager, 'RequestConnection', [protocol, Object.fromEntries(variants)]);
    const connection = new RemoteObject(this.bus, ...place);
    const settled = when((done, signal) => {
      connection.subscribe(Connection, 'StatusChanged', (now) => now !== ConnectionStatus.Connecting && done(), {
        signal,
      });
    });
    await connection.call(Connection, 'Connect', []);
    await settled;
    assert.equal(await connection.get(Connection, 'Status'), ConnectionStatus.Connected);
    return connection;
  }

  cost(work: () => Promise<unknown>): Promise<number> {
    return cpuCost(this.program.pid, work);
  }
}
