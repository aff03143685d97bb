import { Budget, type Limits } from './budget';

/** Lets only so many jobs run at once, in all and for each host. The hosts of the rest take turns. */
export class Slots {
  private readonly budget: Budget;
  /** The host whose turn is next comes first. */
  private readonly waiting = new Map<string, (() => void)[]>();

  constructor(limits: Limits) {
    this.budget = new Budget(limits);
  }

  /** `job` must end, and should first check that it is still wanted. */
  async run<Result>(host: string, job: () => Promise<Result>): Promise<Result> {
    const release = this.budget.hasRoom(host) ? this.budget.charge(host) : await this.turnOf(host);
    try {
      return await job();
    } finally {
      release();
      this.startWaiting();
    }
  }

  private turnOf(host: string): Promise<() => void> {
    const queue = this.waiting.get(host) ?? [];
    this.waiting.set(host, queue);
    return new Promise((resolve) => queue.push(() => resolve(this.budget.charge(host))));
  }

  private startWaiting(): void {
    for (const [host, queue] of this.waiting) {
      if (!this.budget.hasRoom(host)) continue;
      this.waiting.delete(host);
      queue.shift()?.();
      if (queue.length > 0) this.waiting.set(host, queue);
    }
  }
}
