import { onAbort } from 'telepathy-ts';
import { Budget, type Limits } from '../scheduling/budget';

/** What any stream may hold in its parser, as `StreamParser.buffered` reckons it. */
export const SMALL_STANZA_BYTES = 128 * 1024;
/** How many streams may hold more, be they paused or only slow. */
export const LARGE_STANZAS: Limits = { total: 16, perHost: 4 };

interface Applicant {
  readonly host: string;
  readonly signal: AbortSignal;
  admitted(): void;
}

/** Bounds the memory of half-read stanzas. A stream that is past the small size reads on only when its turn comes. */
export class LargeStanzas {
  private readonly budget = new Budget(LARGE_STANZAS);
  private readonly queue = new Set<Applicant>();

  /** Calls `admitted` when there is room, which may be at once. The place, or the wait, ends when `signal` aborts. */
  apply(host: string, signal: AbortSignal, admitted: () => void): void {
    const applicant = { host, signal, admitted };
    this.queue.add(applicant);
    onAbort(signal, () => this.queue.delete(applicant));
    this.admit();
  }

  private admit(): void {
    for (const applicant of this.queue) {
      const { host, signal } = applicant;
      if (!this.budget.take(host, signal)) continue;
      this.queue.delete(applicant);
      onAbort(signal, () => queueMicrotask(() => this.admit()));
      applicant.admitted();
    }
  }
}
