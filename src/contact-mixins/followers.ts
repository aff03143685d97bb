import { checkField, guarded, onAbort, shape, type Shape } from '../core';
import { hookShapes } from './hook-shapes';

/** Those who are told of a mixin's changes, in the order in which they began to follow it. */
export class Followers<Follower extends object> {
  /** Replaced, not changed, so that a follower can add another while it is told. */
  private all: readonly { readonly follower: Follower; readonly signal?: AbortSignal }[] = [];
  private readonly expected: Shape;

  constructor(...hooks: (keyof Follower & string)[]) {
    this.expected = shape.object(hookShapes(...hooks));
  }

  add(follower: Follower, signal?: AbortSignal): void {
    checkField('follower', follower, this.expected);
    checkField('signal', signal, shape.optional(checkSignal));
    const entry = { follower, signal };
    this.all = [...this.all, entry];
    onAbort(signal, () => (this.all = this.all.filter((each) => each !== entry)));
  }

  /** One that fails is logged, and keeps nothing from the others. */
  tell(notify: (follower: Follower) => unknown): void {
    for (const { follower, signal } of this.all) {
      if (!signal?.aborted) guarded('telling a follower', () => notify(follower));
    }
  }
}

function checkSignal(field: string, value: unknown): void {
  if (!(value instanceof AbortSignal)) throw new TypeError(`${field}: expected an AbortSignal`);
}
