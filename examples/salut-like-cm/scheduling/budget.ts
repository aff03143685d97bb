import { isIPv4 } from 'node:net';
import { onAbort } from 'telepathy-ts';

export interface Limits {
  readonly total: number;
  readonly perHost: number;
}

/** The part of a total that is kept for newcomers. */
const RESERVE = 1 / 4;

/**
 * Shares something out among hosts. A host is named by `Contact.host`, or by an address where there is no contact.
 *
 * One machine can pose as several hosts. So the last quarter goes only to those that hold nothing yet, which makes it
 * cost an address apiece, and only to IPv4 ones, since a machine can have any number of IPv6 addresses.
 */
export class Budget {
  private readonly byHost = new Map<string, number>();
  private total = 0;

  constructor(private readonly limits: Limits) {}

  /** For things that are easier to count than to follow: a budget of which `holders` have one for each mention. */
  static heldBy(holders: readonly string[], limits: Limits): Budget {
    const budget = new Budget(limits);
    for (const host of holders) budget.charge(host);
    return budget;
  }

  /** What one host holds, or all of them together. */
  held(host?: string): number {
    return host === undefined ? this.total : (this.byHost.get(host) ?? 0);
  }

  hasRoom(host: string, amount = 1): boolean {
    const { total, perHost } = this.limits;
    const held = this.held(host);
    const reserved = held === 0 && isIPv4(host) ? 0 : Math.floor(total * RESERVE);
    return held + amount <= perHost && this.total + amount <= total - reserved;
  }

  /** Takes `amount` until `signal` aborts, if there is room for it. */
  take(host: string, signal: AbortSignal, amount = 1): boolean {
    if (!this.hasRoom(host, amount)) return false;
    onAbort(signal, this.charge(host, amount));
    return true;
  }

  /** Counts `amount`, room or not. The returned function gives it back, and is safe to repeat. */
  charge(host: string, amount = 1): () => void {
    let owed = amount;
    this.count(host, amount);
    return () => {
      this.count(host, -owed);
      owed = 0;
    };
  }

  private count(host: string, change: number): void {
    const held = this.held(host) + change;
    if (held > 0) this.byHost.set(host, held);
    else this.byHost.delete(host);
    this.total += change;
  }
}
