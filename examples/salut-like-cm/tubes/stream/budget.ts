import { onAbort } from 'telepathy-ts';
import { SendError } from '../../xmpp/send-error';

/** Counts something by host and not by contact, because one host can announce any number of names. */
export class Budget {
  private readonly byHost = new Map<string, number>();
  private total = 0;

  /** @param what - What is counted, in the plural. */
  constructor(
    private readonly what: string,
    private readonly limits: { readonly total: number; readonly perHost: number },
  ) {}

  /**
   * Takes one for the host at this address, until `signal` aborts.
   * @throws SendError if none is left.
   */
  take(address: string, signal: AbortSignal): void {
    if (this.total >= this.limits.total || (this.byHost.get(address) ?? 0) >= this.limits.perHost) {
      throw new SendError('congested', `there are too many ${this.what}`);
    }
    this.count(address, 1);
    onAbort(signal, () => this.count(address, -1));
  }

  private count(address: string, change: number): void {
    const theirs = (this.byHost.get(address) ?? 0) + change;
    if (theirs > 0) this.byHost.set(address, theirs);
    else this.byHost.delete(address);
    this.total += change;
  }
}
