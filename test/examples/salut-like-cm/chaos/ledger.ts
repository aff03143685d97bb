/** `unconfirmed` says that a message left for a contact who sends no receipts. */
export type Verdict = 'delivered' | 'unconfirmed' | 'failed';

interface Entry {
  readonly text: string;
  readonly sender: string;
  readonly number: number;
  readonly verdicts: Verdict[];
  arrivals: number;
  /** Its sender's daemon ended before it had a verdict, so nobody was left to give one. */
  orphaned: boolean;
}

/** The judge of the rule that an accepted message arrives once and in order, or its sender is told that it failed. */
export class Ledger {
  private readonly entries = new Map<string, Entry>();
  private readonly arrivals: Entry[] = [];
  private count = 0;

  /** Gives the text of the sender's next message. */
  write(sender: string) {
    const number = ++this.count;
    const text = `${sender} ${number}`;
    this.entries.set(text, { text, sender, number, verdicts: [], arrivals: 0, orphaned: false });
    return text;
  }

  /** The daemon did not accept it, which is a report of failure too. */
  refused(text: string) {
    this.reported(text, 'failed');
  }

  arrived(text: string) {
    const entry = this.entry(text);
    entry.arrivals++;
    this.arrivals.push(entry);
  }

  reported(text: string, verdict: Verdict) {
    this.entry(text).verdicts.push(verdict);
  }

  /** The sender's daemon has gone. */
  ended(sender: string) {
    for (const entry of this.open) if (entry.sender === sender) entry.orphaned = true;
  }

  verdictOf(text: string) {
    return this.entry(text).verdicts.at(-1);
  }

  /** The messages that are still owed a verdict. */
  get open() {
    return [...this.entries.values()].filter(({ verdicts, orphaned }) => verdicts.length === 0 && !orphaned);
  }

  get tally() {
    const count = (verdict: Verdict) => [...this.entries.keys()].filter((text) => this.verdictOf(text) === verdict);
    return { sent: this.count, delivered: count('delivered').length, failed: count('failed').length };
  }

  /** Every breach of the rule, in words. Ask when nothing more can happen. */
  get breaches() {
    const breaches = this.open.map(({ text }) => `${text} has no verdict`);
    for (const { text, verdicts, arrivals } of this.entries.values()) {
      if (arrivals > 1) breaches.push(`${text} arrived ${arrivals} times`);
      if (verdicts.filter((each) => each !== 'unconfirmed').length > 1) breaches.push(`${text} was ${verdicts.join()}`);
      if (arrivals === 0 && verdicts.includes('delivered')) breaches.push(`${text} was Delivered, but did not arrive`);
      if (arrivals === 0 && verdicts.at(-1) === 'unconfirmed') breaches.push(`${text} was lost in silence`);
    }
    const latest = new Map<string, Entry>();
    for (const entry of new Set(this.arrivals)) {
      if (entry.orphaned || entry.verdicts.includes('failed')) continue;
      const before = latest.get(entry.sender);
      if (before && before.number > entry.number) breaches.push(`${entry.text} arrived after ${before.text}`);
      else latest.set(entry.sender, entry);
    }
    return breaches;
  }

  private entry(text: string) {
    const entry = this.entries.get(text);
    if (!entry) throw new Error(`Nobody sent "${text}"`);
    return entry;
  }
}
