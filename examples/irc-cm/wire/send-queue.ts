import { TelepathyError } from 'telepathy-ts';

// Servers disconnect a client that floods them. Most allow a short burst, and then a line or two a second.
const BURST = 10;
const INTERVAL = 500;
export const MAX_QUEUED_LINES = 1000;

/** Paces the user's commands. */
export class SendQueue {
  private readonly lines: string[] = [];
  /** When the lines written so far would all have gone out, at one per interval. */
  private paidUntil = 0;
  private timer?: NodeJS.Timeout;

  constructor(private readonly write: (line: string) => void) {}

  /** How long a line added now might wait, in milliseconds. */
  get delay(): number {
    return this.lines.length * INTERVAL;
  }

  /** Takes all of the lines or, if there is no room, none. */
  add(lines: readonly string[]): void {
    if (this.lines.length + lines.length > MAX_QUEUED_LINES) {
      throw new TelepathyError('ServiceBusy', `at most ${MAX_QUEUED_LINES} lines can wait to be sent`);
    }
    this.lines.push(...lines);
    this.drain();
  }

  /** Writes everything now, since the connection is ending anyway. */
  flush(): void {
    clearTimeout(this.timer);
    for (const line of this.lines.splice(0)) this.write(line);
  }

  private drain(): void {
    clearTimeout(this.timer);
    const now = performance.now();
    this.paidUntil = Math.max(this.paidUntil, now);
    const allowed = Math.floor(BURST - (this.paidUntil - now) / INTERVAL);
    for (const line of this.lines.splice(0, allowed)) {
      this.paidUntil += INTERVAL;
      this.write(line);
    }
    if (this.lines.length > 0) this.timer = setTimeout(() => this.drain(), INTERVAL);
  }
}
