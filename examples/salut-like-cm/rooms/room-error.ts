export type RoomFailure =
  /** A name, a message or a setting is not allowed, or is over its limit. */
  | 'invalid'
  /** Too much is waiting to be sent. */
  | 'congested'
  /** We are not in the room, or cannot be. */
  | 'unavailable';

/** Why something could not be done in a room. */
export class RoomError extends Error {
  override readonly name = 'RoomError';

  constructor(
    readonly reason: RoomFailure,
    message: string,
  ) {
    super(message);
  }
}
