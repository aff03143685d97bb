import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { EventEmitter } from 'node:events';
import { waitUntil } from './wait-until';

export interface ProgramOptions {
  /** Laid over the host's environment. `undefined` unsets a variable. */
  env?: NodeJS.ProcessEnv;
  /** Runs it as root, even on an unprivileged host. */
  root?: boolean;
}

/** A running command, with all that it has printed. It leads a process group, which `stop()` ends as a whole. */
export class Program {
  stdout = '';
  stderr = '';
  /** Both streams, in the order of arrival. */
  log = '';
  readonly child: ChildProcessWithoutNullStreams;
  /** The exit status or the fatal signal's name, once the output is complete. */
  readonly exited: Promise<number | string>;
  private ended = false;
  private readonly events = new EventEmitter();

  constructor(
    private readonly command: readonly string[],
    env: NodeJS.ProcessEnv = process.env,
  ) {
    this.child = spawn(command[0]!, command.slice(1), { env, detached: true });
    for (const stream of ['stdout', 'stderr'] as const) {
      this.child[stream].setEncoding('utf8').on('data', (text: string) => {
        this[stream] += text;
        this.record(text);
      });
    }
    for (const source of [this.child, this.child.stdin]) source.on('error', (error) => this.record(`[${error}]\n`));
    this.exited = new Promise((resolve) => {
      this.child.once('close', (status, signal) => {
        this.ended = true;
        this.events.emit('change');
        resolve(status ?? String(signal));
      });
    });
  }

  get pid(): number {
    return this.child.pid!;
  }

  write(input: string | Buffer): void {
    this.child.stdin.write(input);
  }

  kill(signal: NodeJS.Signals = 'SIGTERM'): void {
    this.child.kill(signal);
  }

  /** Waits for text in the log, from offset `since` on. Fails with the log if the program ends without it. */
  async waitFor(pattern: string | RegExp, since = 0): Promise<void> {
    const what = () => `${pattern} from ${this}`;
    await waitUntil(this.events, what, () => {
      const text = this.log.slice(since);
      const found = typeof pattern === 'string' ? text.includes(pattern) : text.search(pattern) >= 0;
      if (!found && this.ended) throw new Error(`Ended with no ${what()}`);
      return found;
    });
  }

  /** Closes the input and returns the standard output. Fails with the log unless the program exits with 0. */
  async output(): Promise<string> {
    this.child.stdin.end();
    const status = await this.exited;
    if (status !== 0) throw new Error(`Status ${status} from ${this}`);
    return this.stdout;
  }

  /** Ends the program and its children at once, as a crash would. */
  async stop(): Promise<void> {
    if (!this.ended && this.child.pid) killGroup(this.child.pid);
    // A child that left the group could hold the pipes open for ever.
    this.child.stdout.destroy();
    this.child.stderr.destroy();
    await this.exited;
  }

  toString(): string {
    return `"${this.command.join(' ')}", which printed:\n${this.log}`;
  }

  private record(text: string): void {
    this.log += text;
    this.events.emit('change');
  }
}

/** Kills what is left of a process group, if anything. */
export function killGroup(leader: number): void {
  try {
    process.kill(-leader, 'SIGKILL');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ESRCH') throw error;
  }
}
