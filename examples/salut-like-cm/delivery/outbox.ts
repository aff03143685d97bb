import { messageOf } from 'telepathy-ts';
import type { Clock } from '../scheduling/clock';
import type { Line } from '../xmpp/line';
import { MAX_QUEUED_BYTES } from '../xmpp/peer';
import { SendError } from '../xmpp/send-error';

/** From accepting a message to reporting it as failed. It leaves a busy machine time to do so within 30 s. */
export const DELIVERY_TIMEOUT = 28_000;
/** A line that brings no receipt for this long is given up. It doubles each time, since the contact may only be busy. */
export const RECEIPT_PATIENCE = 4000;
/** With no receipts, a message counts as read once its line has outlived it by this. Salut discards a line after 5 s. */
export const DOUBT_PERIOD = 6000;
/** How many messages may await a receipt. Far fewer than the receiver remembers, so it knows any that come again. */
export const WINDOW = 256;
/** Long enough for a refusal or a reset to have come. */
const HANDOVER_TIME = 400;
const RETRY_DELAY = 1000;
const REVIEW_PERIOD = 200;

/** A message, and who waits to hear of it. At most one of `delivered` and `failed` is called, once. */
export interface Letter {
  readonly id: string;
  readonly size: number;
  /** The stanza to write on a line. Throws if the other side would misread it. */
  textFor(line: Line): string;
  delivered(): void;
  /** The contact's host has it, and no receipt is expected. It may yet fail. */
  handedOver(): void;
  /** It has not arrived, or nobody can tell that it has. */
  failed(error: Error): void;
}

/** The contact that an outbox sends to. */
export interface Addressee {
  readonly name: string;
  /** The best line to write on now, dialled if need be. */
  open(): Promise<Line>;
  /** Whether they send receipts, by all that is known now. */
  confirms(line: Line | undefined): boolean;
  /** Whether they are given to closing such a line unread. */
  mayDiscard(line: Line): boolean;
  /** The outbox has nothing left to do. */
  emptied(): void;
}

interface Entry {
  readonly letter: Letter;
  readonly deadline: number;
  /** Where and when it was last written, and how many bytes the line had carried with it. */
  copy?: { readonly line: Line; readonly at: number; readonly end: number };
  handedOver?: boolean;
}

/**
 * Sees each message to one contact delivered or reported.
 *
 * Every line is given all that is unconfirmed, oldest first. So whichever lines the contact reads, the first copies of the
 * messages come in order. One who sends no receipts would show a second copy, so there we only watch what TCP does.
 */
export class Outbox {
  /** By id, oldest first. All of `written` are older than all of `waiting`. */
  private readonly written = new Map<string, Entry>();
  private waiting = new Map<string, Entry>();
  private bytes = 0;
  /** The latest chat state, which follows what waits and is worth one attempt. */
  private note: string | undefined;
  private line: Line | undefined;
  private opening = false;
  private nextAttempt = 0;
  private lastProgress = 0;
  private patience = RECEIPT_PATIENCE;
  private cancelReview: (() => void) | undefined;

  constructor(
    private readonly to: Addressee,
    private readonly clock: Clock,
  ) {}

  /** Whether anything waits for a line, a receipt or TCP's acknowledgement. */
  get busy(): boolean {
    this.releaseAcknowledged(0);
    return !this.empty;
  }

  add(letter: Letter): void {
    if (this.bytes + letter.size > MAX_QUEUED_BYTES) this.releaseAcknowledged(0);
    if (this.bytes + letter.size > MAX_QUEUED_BYTES) {
      return letter.failed(new SendError('congested', `too much is already waiting to be sent to ${this.to.name}`));
    }
    this.bytes += letter.size;
    this.waiting.set(letter.id, { letter, deadline: this.clock.now() + DELIVERY_TIMEOUT });
    this.note = undefined;
    this.advance();
  }

  addNote(text: string): void {
    this.note = text;
    this.advance();
  }

  /** A receipt has come. */
  confirm(id: string): void {
    const entry = this.written.get(id) ?? this.waiting.get(id);
    if (!entry?.copy) return;
    this.lastProgress = this.clock.now();
    this.patience = RECEIPT_PATIENCE;
    this.remove(entry);
    entry.letter.delivered();
    this.advance();
  }

  /** The contact has sent a message back. Returns whether it was still here. */
  reject(id: string, error: Error): boolean {
    const entry = this.written.get(id) ?? this.waiting.get(id);
    if (entry) this.fail(entry, error);
    return entry !== undefined;
  }

  /** Reports all that is not known to have arrived. */
  abandon(error: Error): void {
    this.reviewEndedLines();
    this.releaseAcknowledged(0);
    for (const entry of [...this.written.values(), ...this.waiting.values()]) this.fail(entry, error);
    this.note = undefined;
    this.advance();
  }

  private get empty(): boolean {
    return this.written.size === 0 && !this.hasUnwritten;
  }

  private get hasUnwritten(): boolean {
    return this.waiting.size > 0 || this.note !== undefined;
  }

  private advance(): void {
    // The contact's choice of line is followed only between bursts, where a change cannot upset the order.
    if (this.line?.writable && this.written.size > 0 && this.inBurst) this.flush(this.line);
    else if (this.hasUnwritten && !this.opening && this.clock.now() >= this.nextAttempt) void this.open();

    if (this.empty) {
      this.cancelReview?.();
      this.cancelReview = undefined;
      this.to.emptied();
    } else {
      this.cancelReview ??= this.clock.after(REVIEW_PERIOD, () => this.review());
    }
  }

  private get inBurst(): boolean {
    return this.clock.now() - this.lastProgress < RETRY_DELAY;
  }

  private async open(): Promise<void> {
    this.opening = true;
    try {
      this.turnTo(await this.to.open());
    } catch (error) {
      this.note = undefined;
      const refused = error instanceof SendError && error.isRefusal;
      if (this.to.confirms(this.line) && !refused) this.nextAttempt = this.clock.now() + RETRY_DELAY;
      else this.failAll(this.waiting, error instanceof Error ? error : new Error(messageOf(error)));
    }
    this.opening = false;
    this.advance();
  }

  private turnTo(offered: Line): void {
    const old = this.line;
    if (old && old !== offered) {
      if (this.to.confirms(old)) this.takeBack();
      else if (old.writable && this.written.size > 0 && old.acknowledged() < old.written) return this.flush(old);
    }
    this.line = offered;
    if (offered.writable) this.flush(offered);
    else this.nextAttempt = this.clock.now() + REVIEW_PERIOD;
    // The window is full, and only a receipt or the review can change that.
    if (this.waiting.size > 0) this.nextAttempt = this.clock.now() + REVIEW_PERIOD;
  }

  private flush(line: Line): void {
    const confirms = this.to.confirms(line);
    for (const entry of this.waiting.values()) {
      if (confirms && this.written.size >= WINDOW) return;
      const { letter, copy } = entry;
      try {
        // A new session has forgotten what the last one showed.
        if (copy && (copy.line.session !== line.session || !confirms)) {
          throw new SendError('unreachable', `${this.to.name} restarted before confirming the message`);
        }
        line.write(letter.textFor(line));
      } catch (error) {
        this.fail(entry, error as Error);
        continue;
      }
      const at = this.clock.now();
      if (this.written.size === 0 || !confirms) this.lastProgress = at;
      entry.copy = { line, at, end: line.written };
      this.waiting.delete(letter.id);
      this.written.set(letter.id, entry);
    }
    if (this.note !== undefined) line.write(this.note);
    this.note = undefined;
  }

  private review(): void {
    this.cancelReview = undefined;
    const now = this.clock.now();
    if (this.line && this.written.size > 0 && this.to.confirms(this.line)) this.reviewLine(this.line);
    this.reviewEndedLines();
    this.releaseAcknowledged(DOUBT_PERIOD);
    for (const entries of [this.written, this.waiting]) {
      for (const entry of entries.values()) {
        if (entry.deadline > now) break;
        this.fail(entry, new SendError('timeout', `${this.to.name} did not confirm the message in time`));
      }
    }
    this.advance();
  }

  private reviewLine(line: Line): void {
    const now = this.clock.now();
    if (line.writable) {
      if (now - this.lastProgress < this.patience) return;
      this.patience *= 2;
      line.close();
    }
    this.nextAttempt = line.openedAt + RETRY_DELAY;
    this.takeBack();
  }

  /** Puts what is unconfirmed at the head of the queue. */
  private takeBack(): void {
    if (this.written.size === 0) return;
    this.waiting = new Map([...this.written, ...this.waiting]);
    this.written.clear();
  }

  private reviewEndedLines(): void {
    for (const entry of this.written.values()) {
      const line = entry.copy?.line;
      if (!line?.signal.aborted || this.to.confirms(line)) continue;
      const why = line.loss?.message ?? (this.to.mayDiscard(line) ? 'it was closed unused' : undefined);
      if (why) this.fail(entry, new SendError('unreachable', `the stream to ${this.to.name} ended: ${why}`));
      else this.release(entry);
    }
  }

  /** Lets go of messages of at least that age, if they will get no receipt and have reached the contact's host. */
  private releaseAcknowledged(age: number): void {
    const now = this.clock.now();
    let known: { line: Line; bytes: number } | undefined;
    for (const entry of this.written.values()) {
      if (!entry.copy || now - entry.copy.at < Math.min(age, HANDOVER_TIME)) break;
      const { line, at, end } = entry.copy;
      const isOld = now - at >= age;
      if (this.to.confirms(line) || line.loss || (entry.handedOver && !isOld)) continue;
      if (known?.line !== line) known = { line, bytes: line.acknowledged() };
      if (end > known.bytes) continue;
      if (isOld) this.release(entry);
      else this.handOver(entry);
    }
  }

  private release(entry: Entry): void {
    this.remove(entry);
    this.handOver(entry);
  }

  private handOver(entry: Entry): void {
    if (entry.handedOver) return;
    entry.handedOver = true;
    entry.letter.handedOver();
  }

  private failAll(entries: ReadonlyMap<string, Entry>, error: Error): void {
    for (const entry of entries.values()) this.fail(entry, error);
  }

  private fail(entry: Entry, error: Error): void {
    this.remove(entry);
    entry.letter.failed(error);
  }

  private remove({ letter }: Entry): void {
    if (this.written.delete(letter.id) || this.waiting.delete(letter.id)) this.bytes -= letter.size;
  }
}
