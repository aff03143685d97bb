/** A reason to end a stream, which the peer is told (RFC 6120 section 4.9). */
export class StreamError extends Error {
  override readonly name = 'StreamError';

  constructor(
    readonly condition:
      | 'invalid-from'
      | 'invalid-namespace'
      | 'not-well-formed'
      | 'policy-violation'
      | 'resource-constraint'
      | 'restricted-xml',
    message: string,
  ) {
    super(message);
  }
}
