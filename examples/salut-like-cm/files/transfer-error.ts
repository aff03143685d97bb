export type TransferFailure =
  /** The other side declined, or broke off. */
  | 'stopped'
  /** The other side, or the way to it, does not work. */
  | 'failed'
  /** The other side did not prove the key that it had to. */
  | 'unproven'
  /** The contact's client cannot take this file. */
  | 'unsupported'
  /** The protocol cannot describe this file. */
  | 'invalid';

/** Why a file did not cross. */
export class TransferError extends Error {
  override readonly name = 'TransferError';

  constructor(
    readonly reason: TransferFailure,
    message: string,
  ) {
    super(message);
  }
}
