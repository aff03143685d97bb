import type { Delay, Timers } from './timers';

const GAP_PER_NODE = 5;

/**
 * Spaces out one kind of answer, which the whole room gives. The first is spread over a moment. The next leaves a gap
 * that grows with the room, so that when many arrive together one answer covers several of them.
 */
export class Spacing {
  private lastAt = -Infinity;

  constructor(
    private readonly timers: Timers,
    private readonly nodes: () => number,
  ) {}

  get delay(): Delay {
    const nodes = this.nodes();
    const rest = Math.max(this.lastAt + GAP_PER_NODE * nodes - this.timers.now(), 2);
    return [rest, rest + 10 + nodes];
  }

  answered(): void {
    this.lastAt = this.timers.now();
  }
}
