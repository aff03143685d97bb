import { networkInterfaces } from 'node:os';
import type { Clock } from '../scheduling/clock';

/** Asking the kernel costs more than sending a stanza, so a burst of them shares one answer. */
const FRESH_FOR = 100;

/** The addresses that this host can be reached at now. A socket that has lost its own still takes writes, and loses them. */
export class OwnAddresses {
  private addresses = new Set<string>();
  private asked = -Infinity;

  constructor(private readonly clock: Clock) {}

  has(address: string): boolean {
    const bare = address.replace(/%.*/, '');
    if (bare.startsWith('127.')) return true;
    if (this.clock.now() - this.asked > FRESH_FOR || !this.addresses.has(bare)) {
      const all = Object.values(networkInterfaces()).flatMap((entries = []) => entries);
      this.addresses = new Set(all.map((entry) => entry.address));
      this.asked = this.clock.now();
    }
    return this.addresses.has(bare);
  }
}
