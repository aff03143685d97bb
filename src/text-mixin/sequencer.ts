import { onAbort } from '../core';

/** How long a message waits for a send, or behind a report that does. */
export const MESSAGE_PATIENCE = 1000;
/** How long a report waits for sends that it may not be about. By then D-Bus's default timeout has failed their calls. */
export const REPORT_PATIENCE = 25_000;
/** How many tokens of earlier sends are remembered, so that reports on them need not wait. */
const REMEMBERED_TOKENS = 64;

/** What an entry waits for, and for how many milliseconds at most. */
interface Wait {
  pending(): boolean;
  readonly patience: number;
}

interface Entry {
  readonly show: () => void;
  /** That of the message which a report is about. */
  readonly token: string | undefined;
  wait: Wait | undefined;
  timer?: NodeJS.Timeout;
  outlivedClose?: boolean;
}

/**
 * Keeps what the author gives in order, and a report behind the MessageSent that it is about.
 *
 * Everything stands in one line. When a send is so slow that the two aims conflict, the report that waits for it steps
 * aside, and the line moves on.
 */
export class Sequencer {
  private readonly line = new Set<Entry>();
  private readonly aside = new Set<Entry>();
  /** The serial numbers of the sends that have had no reply, by the token that we gave them, oldest first. */
  private readonly sends = new Map<string, number>();
  private lastSerial = 0;
  /** The send whose hook is on the stack. */
  private current?: string;
  /** A ring of the tokens that were announced last, with whether each was ours. A protocol may use its own again. */
  private readonly announced: (readonly [token: string, ours: boolean])[] = [];
  private announcements = 0;
  private stopWatching?: () => void;

  /** @param disconnection - Gives the signal at which all that waits is shown, since no reply will come. */
  constructor(private readonly disconnection: () => AbortSignal) {}

  /** Runs the hook of a send. Call `finish` after the reply, even if this throws. */
  start<T>(token: string, hook: () => T): T {
    this.sends.set(token, ++this.lastSerial);
    this.current = token;
    try {
      return hook();
    } finally {
      this.current = undefined;
    }
  }

  /** @param announcedAs - The token in its MessageSent. Undefined if the send failed. */
  finish(token: string, announcedAs: string | undefined): void {
    this.sends.delete(token);
    if (announcedAs) this.announced[this.announcements++ % REMEMBERED_TOKENS] = [announcedAs, announcedAs === token];
    if (this.line.size + this.aside.size === 0) return;
    for (const entry of this.entries()) if (announcedAs && entry.token === announcedAs) entry.wait = undefined;
    for (const entry of this.aside) if (!entry.wait?.pending()) this.release(entry);
    this.advance();
  }

  /** A message that a send's hook gives at once is taken for an answer, and follows that send's MessageSent. */
  addMessage(show: () => void): void {
    this.add(show, undefined, this.current ? this.waitForSend(this.current, MESSAGE_PATIENCE) : undefined);
  }

  addReport(token: string | undefined, show: () => void): void {
    this.add(show, token, this.sends.size > 0 ? this.waitOfReport(token) : undefined);
  }

  /**
   * Shows what waits, because the channel is closing. Returns whether a report still waits, for which the channel must
   * reopen. Each does so only once, or a stuck send would keep the channel from ever closing.
   */
  hurry(): boolean {
    for (const entry of [...this.entries()]) {
      const { wait } = entry;
      if (entry.outlivedClose || !wait?.pending() || wait.patience <= MESSAGE_PATIENCE) {
        this.release(entry);
      } else {
        entry.outlivedClose = true;
        this.stepAside(entry);
      }
    }
    return this.aside.size > 0;
  }

  /** Forgets what waits. */
  discard(): void {
    for (const entry of this.entries()) this.remove(entry);
  }

  private waitOfReport(token: string | undefined): Wait | undefined {
    const about = token ?? this.current;
    if (about && this.sends.has(about)) return this.waitForSend(about, Infinity);
    const earlier = this.announced.find(([announced]) => announced === token);
    if (earlier?.[1]) return this.current ? this.waitForSend(this.current, MESSAGE_PATIENCE) : undefined;
    // Any send that is under way may yet return this token.
    const { lastSerial } = this;
    return {
      pending: () => (this.sends.values().next().value ?? Infinity) <= lastSerial,
      patience: earlier ? MESSAGE_PATIENCE : REPORT_PATIENCE,
    };
  }

  private waitForSend(token: string, patience: number): Wait {
    return { pending: () => this.sends.has(token), patience };
  }

  private add(show: () => void, token: string | undefined, wait: Wait | undefined): void {
    if (!wait && this.line.size === 0) return show();
    const entry: Entry = { show, token, wait };
    this.line.add(entry);
    if (wait) entry.timer = setTimeout(() => this.losePatience(entry, wait.patience), MESSAGE_PATIENCE);
    if (this.disconnection().aborted) this.releaseAll();
    else this.stopWatching ??= onAbort(this.disconnection(), () => this.releaseAll());
  }

  private losePatience(entry: Entry, patience: number): void {
    if (patience <= MESSAGE_PATIENCE) {
      entry.wait = undefined;
    } else if (entry.wait?.pending()) {
      this.stepAside(entry);
      if (patience < Infinity) entry.timer = setTimeout(() => this.release(entry), patience - MESSAGE_PATIENCE);
    }
    this.advance();
  }

  private stepAside(entry: Entry): void {
    this.line.delete(entry);
    this.aside.add(entry);
  }

  private advance(): void {
    for (const entry of this.line) {
      if (entry.wait?.pending()) return;
      this.release(entry);
    }
  }

  private releaseAll(): void {
    for (const entry of this.entries()) this.release(entry);
  }

  private release(entry: Entry): void {
    this.remove(entry);
    entry.show();
  }

  private remove(entry: Entry): void {
    clearTimeout(entry.timer);
    this.line.delete(entry);
    this.aside.delete(entry);
    if (this.line.size + this.aside.size > 0) return;
    this.stopWatching?.();
    this.stopWatching = undefined;
  }

  private *entries(): Iterable<Entry> {
    yield* this.aside;
    yield* this.line;
  }
}
