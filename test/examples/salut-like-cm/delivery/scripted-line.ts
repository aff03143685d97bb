import type { Clock } from '../../../../examples/salut-like-cm/scheduling/clock';
import type { Line } from '../../../../examples/salut-like-cm/xmpp/line';

/** A line that keeps what is written on it, and ends when told to. */
export class ScriptedLine implements Line {
  readonly texts: string[] = [];
  readonly openedAt: number;
  readonly backlog = 0;
  anonymous = false;
  used = false;
  loss: Error | undefined;
  written = 0;
  /** No byte past this is acknowledged. */
  cutAt = Infinity;
  private readonly lifetime = new AbortController();
  readonly signal = this.lifetime.signal;

  constructor(
    clock: Clock,
    readonly session: string | undefined = undefined,
  ) {
    this.openedAt = clock.now();
  }

  get writable() {
    return !this.signal.aborted;
  }

  write(text: string) {
    this.texts.push(text);
    this.written += text.length;
  }

  acknowledged() {
    return Math.min(this.written, this.cutAt);
  }

  close() {
    this.end();
  }

  end(loss?: Error) {
    this.loss = loss;
    this.lifetime.abort();
  }
}
