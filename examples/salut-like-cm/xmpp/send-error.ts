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
  /** It would have to go in the clear, and may not. */
  | 'insecure'
  /** The user has verified the contact, whose key is no longer that one. */
  | 'untrusted'
  /** Whoever answered did not prove the key that the contact announces. */
  | 'tampered'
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

  /** Whether it was stopped for its own protection, which trying again would not change. */
  get isRefusal(): boolean {
    return this.reason === 'insecure' || this.reason === 'untrusted' || this.reason === 'tampered';
  }
}
