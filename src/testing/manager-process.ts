import { spawn, type ChildProcess } from 'node:child_process';
import { clearTimeout, setTimeout } from 'node:timers';
import type { Bus } from '../bus/bus';
import { pathOfName } from '../bus/names';
import { RemoteObject } from '../bus/remote-object';
import { BusDaemon, Introspectable } from '../bus/standard-interfaces';
import { Lifetime, onAbort } from '../lifetime/lifetime';
import { messageOf } from '../log/logger';
import { Connection } from '../spec/generated/connection';
import { checkManagerName, CONNECTION_PREFIX, MANAGER_PREFIX } from '../spec/well-known-names';
import { leakedObject, type RunningManager } from './running-manager';

/** A connection manager that is a program, in any language. */
export interface ManagerCommand {
  /** The name that it takes, such as `idle`. */
  readonly name: string;
  /** The program and its arguments. No shell reads them. */
  readonly command: readonly [program: string, ...args: string[]];
  /** Laid over `process.env`. */
  readonly env?: NodeJS.ProcessEnv;
}

/** As long as a D-Bus call may take. */
const START_TIMEOUT = 25_000;
/** Longer than a connection may take to say goodbye. */
const STOP_TIMEOUT = 10_000;
const KEPT_OUTPUT = 4000;

/** A connection manager in a child process. */
export class ManagerProcess implements RunningManager {
  readonly name: string;
  owner = '';

  private readonly child: ChildProcess;
  /** Aborts with words for how the process ended. */
  private readonly alive = new Lifetime();
  private output = '';

  private constructor(
    { name, command: [program, ...args], env }: ManagerCommand,
    address: string,
    private readonly bus: Bus,
  ) {
    this.name = name;
    this.child = spawn(program, args, {
      env: { ...process.env, ...env, DBUS_SESSION_BUS_ADDRESS: address },
      stdio: ['ignore', 'pipe', 'pipe'],
      // A group of its own, so that a signal also reaches what a wrapper script has started.
      detached: true,
    });
    for (const stream of [this.child.stdout, this.child.stderr]) {
      stream
        ?.setEncoding('utf8')
        .on('data', (text: string) => (this.output = (this.output + text).slice(-KEPT_OUTPUT)));
    }
    this.child.once('error', ({ message }) => this.alive.abort(message));
    this.child.once('close', (status, signal) =>
      this.alive.abort(`it ended with ${signal ?? `status ${status ?? 0}`}`),
    );
  }

  /** Resolves once the program has its name. `bus` is the client's connection to `address`. */
  static async start(command: ManagerCommand, address: string, bus: Bus): Promise<ManagerProcess> {
    checkManagerName(command.name);
    const busName = MANAGER_PREFIX + command.name;
    if (await bus.daemon.call(BusDaemon, 'NameHasOwner', [busName])) {
      throw new Error(`another program already owns ${busName} on this bus`);
    }
    const manager = new ManagerProcess(command, address, bus);
    manager.owner = (await manager.awaitOwner(busName, (owner) => owner !== '', START_TIMEOUT)) ?? '';
    if (manager.owner) return manager;
    const why = manager.alive.signal.aborted ? String(manager.alive.signal.reason) : `${START_TIMEOUT} ms have passed`;
    await manager.end();
    throw new Error(manager.withOutput(`${command.command[0]} did not take the name ${busName}: ${why}`));
  }

  async stop(): Promise<string[]> {
    const problems = await this.findLeaks().catch((error: unknown) => [`it did not wind down: ${messageOf(error)}`]);
    if (!(await this.end())) problems.push('it did not end on SIGTERM');
    else if (this.hasFailed) problems.push(this.withOutput(String(this.alive.signal.reason)));
    return problems;
  }

  /** A manager that is idle may exit by itself, and one that is told to need not catch the signal. */
  private get hasFailed(): boolean {
    return this.child.exitCode !== 0 && this.child.signalCode !== 'SIGTERM';
  }

  private async findLeaks(): Promise<string[]> {
    const prefix = CONNECTION_PREFIX + this.name;
    const names = await this.bus.daemon.call(BusDaemon, 'ListNames', []);
    if (!names.includes(this.owner)) return [];
    for (const name of names.filter((each) => each.startsWith(`${prefix}.`))) {
      // The call fails if the connection is leaving already. What counts is that the name goes.
      await new RemoteObject(this.bus, name, pathOfName(name)).call(Connection, 'Disconnect', []).catch(messageOf);
      const owner = await this.awaitOwner(name, (each) => each === '', STOP_TIMEOUT);
      if (owner === undefined) return this.alive.signal.aborted ? [] : [`it kept the name ${name}`];
    }
    const isBelow = (path: string): boolean => `${path}/`.startsWith(`${pathOfName(prefix)}/`);
    return (await this.objectsFrom('/')).filter(isBelow).map(leakedObject);
  }

  /** The paths, from this one down, that have an interface besides those of D-Bus itself. */
  private async objectsFrom(path: string): Promise<string[]> {
    const xml = await new RemoteObject(this.bus, this.owner, path).call(Introspectable, 'Introspect', []);
    const children = [...xml.matchAll(/<node name="(\w+)"/g)].map(([, name = '']) => `${path}/${name}`);
    const below = await Promise.all(children.map((child) => this.objectsFrom(child.replace('//', '/'))));
    return [...(/<interface name="(?!org\.freedesktop\.DBus\.)/.test(xml) ? [path] : []), ...below.flat()];
  }

  /** Undefined if the time runs out or the process ends first. */
  private awaitOwner(name: string, accepts: (owner: string) => boolean, timeout: number): Promise<string | undefined> {
    const wait = new Lifetime(this.alive.signal);
    const timer = setTimeout(() => wait.abort(), timeout);
    return new Promise((resolve) => {
      this.bus.watchName(name, (owner) => accepts(owner) && (resolve(owner), wait.abort()), wait.signal);
      onAbort(wait.signal, () => (clearTimeout(timer), resolve(undefined)));
    });
  }

  /** Resolves with whether asking was enough. */
  private async end(): Promise<boolean> {
    let obeyed = true;
    this.kill('SIGTERM');
    const timer = setTimeout(() => {
      obeyed = false;
      this.kill('SIGKILL');
      for (const stream of this.child.stdio) stream?.destroy();
    }, STOP_TIMEOUT);
    await new Promise<void>((resolve) => onAbort(this.alive.signal, resolve));
    clearTimeout(timer);
    return obeyed;
  }

  private kill(signal: NodeJS.Signals): void {
    if (this.alive.signal.aborted || this.child.pid === undefined) return;
    try {
      process.kill(-this.child.pid, signal);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ESRCH') throw error;
    }
  }

  private withOutput(text: string): string {
    return this.output ? `${text}, and printed:\n${this.output.trimEnd()}` : text;
  }
}
