import { Logger } from 'telepathy-ts';
import { Budget, type Limits } from '../scheduling/budget';

/** Hundreds of times what a busy LAN sees in a year. */
export const MAX_NAMES: Limits = { total: 100_000, perHost: 5000 };

const log = new Logger('contacts');

/**
 * Bounds the distinct names that the network can introduce. Each one that clients are shown gets a handle, and a handle
 * lasts as long as the connection, so a bound on how many are present at once is not enough.
 */
export class NameBudget {
  private readonly names = new Set<string>();
  private readonly budget = new Budget(MAX_NAMES);
  private warned = false;

  /** @param source - Where the names come from, for the log. */
  constructor(private readonly source: string) {}

  /** Whether the name may be shown: it has been before in just that spelling, or `host` has room for one more. */
  admit(name: string, host: string): boolean {
    if (this.names.has(name)) return true;
    if (this.budget.hasRoom(host)) {
      this.budget.charge(host);
      this.names.add(name);
      return true;
    }
    if (!this.warned) log.warning(`too many names ${this.source}, first from ${host}: reconnect to see new ones`);
    this.warned = true;
    return false;
  }
}
