import type { Entry } from './entry';

const MAX_STEPS = 20_000;
const MAX_BYTES = 32 * 1024 * 1024;

/** Makes the next entry, if there is one to show. */
export type Step = () => Promise<Entry> | Entry | void;

/** Keeps entries in the order of the bus while one waits for an identifier, or for the reader. */
export class Backlog {
  private tail: Promise<void> = Promise.resolve();
  private steps = 0;
  private bytes = 0;
  /** The messages that were dropped since the last step was added. */
  private gap?: { count: number };

  constructor(
    private readonly print: (entry: Entry) => Promise<void>,
    private readonly fail: (error: unknown) => void,
  ) {}

  get isFull(): boolean {
    return this.steps >= MAX_STEPS || this.bytes >= MAX_BYTES;
  }

  /** @param bytes - The size of what `step` holds on to. */
  add(step: Step, bytes = 0): void {
    this.gap = undefined;
    this.steps++;
    this.bytes += bytes;
    this.tail = this.tail
      .then(step)
      .then((entry) => entry && this.print(entry))
      .catch(this.fail)
      .finally(() => {
        this.steps--;
        this.bytes -= bytes;
      });
  }

  /** Counts a message that there was no room for. */
  drop(time: number): void {
    if (this.gap) {
      this.gap.count++;
      return;
    }
    const gap = { count: 1 };
    this.add(() => {
      if (this.gap === gap) this.gap = undefined;
      return { type: 'dropped', time, count: gap.count };
    });
    this.gap = gap;
  }

  /** Resolves when all that has been added is printed. */
  drained(): Promise<void> {
    return this.tail;
  }
}
