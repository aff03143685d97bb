import { Lifetime } from '../lifetime/lifetime';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Requests to stop that come from outside: signals, Ctrl-C, and an output that has closed. */
export class Interruptions {
  private readonly leaving = new Lifetime();
  private readonly hurrying = new Lifetime();
  /** Aborts at the first: cancel files, let messages land, and leave. */
  readonly first: AbortSignal = this.leaving.signal;
  /** Aborts at the second: do not wait for messages. */
  readonly second: AbortSignal = this.hurrying.signal;

  /** It listens for as long as the process lives, as a write may fail at the very end. */
  constructor() {
    for (const signal of SIGNALS) process.on(signal, () => this.interrupt());
    for (const stream of [process.stdin, process.stdout]) stream.on('error', () => this.leaving.abort());
  }

  interrupt(): void {
    (this.first.aborted ? this.hurrying : this.leaving).abort();
  }

  /** Whether a thrown value only says that the user has asked to stop. */
  caused(error: unknown): boolean {
    return [this.first, this.second].some((signal) => signal.aborted && signal.reason === error);
  }
}
