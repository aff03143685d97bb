import { messageOf } from 'telepathy-ts';

/** A stored file that cannot be used. The message names it, and is for the user. */
export class StoreError extends Error {
  override readonly name = 'StoreError';

  constructor(
    readonly path: string,
    action: 'read' | 'write' | 'remove',
    cause: unknown,
  ) {
    const advice = action === 'read' ? '; restore it, or remove it to start afresh' : '';
    super(`cannot ${action} ${path} (${messageOf(cause)})${advice}`, { cause });
  }
}
