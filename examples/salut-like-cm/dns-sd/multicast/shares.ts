/** How the hosts of a link share what we have to give. */
import type { Clock } from '../../scheduling/clock';

interface Holding<Item> {
  weight: number;
  readonly items: Map<Item, number>;
}

/** Who holds how much of a budget. A host may use all that is free, but when none is, the largest holder gives way. */
export class Shares<Item> {
  private readonly holdings = new Map<string, Holding<Item>>();
  private sum = 0;

  get total(): number {
    return this.sum;
  }

  add(host: string, item: Item, weight = 1): void {
    const holding = this.holdings.get(host) ?? { weight: 0, items: new Map<Item, number>() };
    this.holdings.set(host, holding);
    holding.items.set(item, weight);
    holding.weight += weight;
    this.sum += weight;
  }

  delete(host: string, item: Item): void {
    const holding = this.holdings.get(host);
    const weight = holding?.items.get(item);
    if (!holding || weight === undefined) return;
    holding.items.delete(item);
    holding.weight -= weight;
    this.sum -= weight;
    if (holding.items.size === 0) this.holdings.delete(host);
  }

  oldestOf(host: string): Item | undefined {
    const [oldest] = this.holdings.get(host)?.items.keys() ?? [];
    return oldest;
  }

  /** The oldest item of the largest holder, if that holds more than `host` would with `weight` added. */
  yieldTo(host: string, weight = 1): Item | undefined {
    let most = (this.holdings.get(host)?.weight ?? 0) + weight;
    let largest: string | undefined;
    for (const [other, holding] of this.holdings) if (holding.weight > most) [largest, most] = [other, holding.weight];
    return largest === undefined ? undefined : this.oldestOf(largest);
  }
}

/** Sources can be forged, so only this many are served in a period. */
const MAX_HOSTS = 1024;

/** Lets each host have something so many times in each period. */
export class Allowance {
  private readonly used = new Map<string, number>();
  private renewal = -Infinity;

  constructor(
    private readonly clock: Clock,
    private readonly times: number,
    private readonly period: number,
  ) {}

  take(host: string): boolean {
    if (this.clock.now() >= this.renewal) {
      this.used.clear();
      this.renewal = this.clock.now() + this.period;
    }
    const used = this.used.get(host) ?? 0;
    if (used >= this.times || (used === 0 && this.used.size >= MAX_HOSTS)) return false;
    this.used.set(host, used + 1);
    return true;
  }
}
