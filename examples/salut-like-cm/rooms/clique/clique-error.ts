export type CliqueErrorReason = 'too-large' | 'congested' | 'left';

/** Why a message was not accepted for sending. */
export class CliqueError extends Error {
  override readonly name = 'CliqueError';

  constructor(
    readonly reason: CliqueErrorReason,
    message: string,
  ) {
    super(message);
  }
}
