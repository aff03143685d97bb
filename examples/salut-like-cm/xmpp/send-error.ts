export type SendFailure =
  /** The contact is not on the network. */
  | 'offline'
  /** The contact is announced, but none of its addresses answers, or the stream broke. */
  | 'unreachable'
  /** Too much is waiting for this contact already, or too many streams are open. */
  | 'congested'
  /** The stanza is over the size limit. */
  | 'too-large'
  /** The contact's client would misread it. */
  | 'unsupported'
  /** A request got no reply in time, or a message no receipt. */
  | 'timeout'
  /** We have disconnected. */
  | 'closed';

/** Why a stanza was not sent, or a request not answered. */
export class SendError extends Error {
  override readonly name = 'SendError';

  constructor(
    readonly reason: SendFailure,
    message: string,
  ) {
    super(message);
  }
}
