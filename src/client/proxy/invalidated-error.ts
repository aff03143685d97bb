export type InvalidationCode = 'ObjectRemoved' | 'NameOwnerLost' | 'Inconsistent' | 'Released';

/** Why a proxy died, when the service gave no error of its own. */
export class InvalidatedError extends Error {
  override readonly name: string = 'InvalidatedError';

  constructor(
    readonly code: InvalidationCode,
    message: string,
  ) {
    super(message);
  }
}
