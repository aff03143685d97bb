import { guarded } from '../../bus/errors';
import { onAbort } from '../../lifetime/lifetime';

/** How long one half waits for the other. */
const PATIENCE = 25_000;

interface Half<T> {
  readonly mark: number;
  readonly value: T;
  readonly timer: NodeJS.Timeout;
}

export interface PairingListener<Left, Right> {
  paired(left: Left, right: Right): void;
  leftOver(left: Left): void;
}

/** Joins two halves that come by different ways, in either order: each goes with the oldest that has its mark. */
export class Pairing<Left, Right> {
  private readonly lefts = new Set<Half<Left>>();
  private readonly rights = new Set<Half<Right>>();

  constructor(
    private readonly listener: PairingListener<Left, Right>,
    private readonly signal: AbortSignal,
  ) {
    onAbort(signal, () => {
      for (const { timer } of [...this.lefts, ...this.rights]) clearTimeout(timer);
    });
  }

  addLeft(mark: number, left: Left): void {
    if (this.signal.aborted) return;
    const right = take(this.rights, (half) => half.mark === mark);
    if (right) this.join(left, right.value);
    else keep(this.lefts, mark, left, () => this.listener.leftOver(left));
  }

  addRight(mark: number, right: Right): void {
    if (this.signal.aborted) return;
    const left = take(this.lefts, (half) => half.mark === mark);
    if (left) this.join(left.value, right);
    else keep(this.rights, mark, right);
  }

  removeRight(right: Right): void {
    take(this.rights, ({ value }) => value === right);
  }

  private join(left: Left, right: Right): void {
    guarded("a listener for a tube's connections", () => this.listener.paired(left, right));
  }
}

function keep<T>(halves: Set<Half<T>>, mark: number, value: T, expired?: () => void): void {
  const timer = setTimeout(() => {
    halves.delete(half);
    expired?.();
  }, PATIENCE);
  const half = { mark, value, timer };
  halves.add(half);
}

function take<T>(halves: Set<Half<T>>, fits: (half: Half<T>) => boolean): Half<T> | undefined {
  const half = [...halves].find(fits);
  if (half) halves.delete(half);
  clearTimeout(half?.timer);
  return half;
}
