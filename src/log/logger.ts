import { printable } from './printable';

export type LogLevel = 'error' | 'warning' | 'debug';

export interface LogEntry {
  /** Milliseconds since the epoch. */
  readonly time: number;
  readonly domain: string;
  readonly level: LogLevel;
  readonly message: string;
}

const MAX_MESSAGE_LENGTH = 4096;

const sinks = new Set<(entry: LogEntry) => void>();
let verbose = false;

/**
 * Writes to standard error and to the Debug interface. Debug messages reach standard error only under `--debug`.
 * Messages may quote the network: they are cut to length and stripped of control characters.
 */
export class Logger {
  /** @param domain - The part of the program that speaks, such as `dns-sd`. */
  constructor(private readonly domain: string) {}

  debug(message: string): void {
    this.write('debug', message);
  }

  warning(message: string): void {
    this.write('warning', message);
  }

  /** Reports a bug, with the stack of the `cause` that revealed it. */
  error(message: string, cause?: unknown): void {
    this.write('error', cause === undefined ? message : `${message}: ${stackOf(cause) ?? messageOf(cause)}`);
  }

  private write(level: LogLevel, text: string): void {
    const message = text.slice(0, MAX_MESSAGE_LENGTH).split('\n').map(printable).join('\n  ');
    if (verbose || level !== 'debug') process.stderr.write(`${this.domain}: ${level}: ${message}\n`);
    for (const sink of sinks) sink({ time: Date.now(), domain: this.domain, level, message });
  }
}

/** Sends debug messages to standard error too. */
export function logVerbosely(): void {
  verbose = true;
}

/** Gives `sink` every entry that the process logs until `signal` aborts. */
export function watchLog(sink: (entry: LogEntry) => void, signal: AbortSignal): void {
  if (signal.aborted) return;
  sinks.add(sink);
  signal.addEventListener('abort', () => sinks.delete(sink), { once: true });
}

/** What a thrown value has to say, without its stack. */
export function messageOf(thrown: unknown): string {
  const message = (thrown as Partial<Error> | null | undefined)?.message;
  if (typeof message === 'string') return message;
  try {
    return String(thrown);
  } catch {
    // Such as an object with no prototype, or parsed JSON with a `toString` key.
    return 'a value that cannot be shown';
  }
}

function stackOf(thrown: unknown): string | undefined {
  const stack = (thrown as Partial<Error> | null)?.stack;
  return typeof stack === 'string' ? stack : undefined;
}
