/** What is known of a room that can be joined. */
export interface ListedRoom {
  /** What a client names to join it. */
  readonly id: string;
  /** A name for people, where it differs from the identifier. */
  readonly name?: string;
  readonly description?: string;
  readonly subject?: string;
  readonly memberCount?: number;
  readonly passwordProtected?: boolean;
  readonly inviteOnly?: boolean;
}
