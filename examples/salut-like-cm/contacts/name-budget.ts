import { Logger } from 'telepathy-ts';

/** Hundreds of times what a busy LAN sees in a year. */
export const MAX_NAMES = 100_000;
/** Where it is known who brings a name, nobody gets to use up the others' room. */
export const MAX_NAMES_PER_CONTACT = 1000;

const log = new Logger('contacts');

/**
 * Bounds the distinct names that the network can introduce. Each one that clients are shown gets a handle, and a handle
 * lasts as long as the connection, so a bound on how many are present at once is not enough.
 */
export class NameBudget {
  private readonly names = new Set<string>();
  private readonly spent = new Map<string, number>();
  private warned = false;

  /** @param source - Where the names come from, for the log. */
  constructor(private readonly source: string) {}

  /** Whether the name may be shown: it has been before, or there is room for one more. */
  admit(name: string, from?: string): boolean {
    if (this.names.has(name)) return true;
    if (this.names.size < MAX_NAMES) {
      if (from !== undefined && !this.charge(from)) return false;
      this.names.add(name);
      return true;
    }
    if (!this.warned) log.warning(`${MAX_NAMES} names have been seen ${this.source}: reconnect to see new ones`);
    this.warned = true;
    return false;
  }

  private charge(contact: string): boolean {
    const spent = (this.spent.get(contact) ?? 0) + 1;
    this.spent.set(contact, spent);
    if (spent === MAX_NAMES_PER_CONTACT + 1) log.warning(`${contact} has brought too many names ${this.source}`);
    return spent <= MAX_NAMES_PER_CONTACT;
  }
}
