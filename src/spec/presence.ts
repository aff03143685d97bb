import type { ConnectionPresenceType } from './generated/connection-interface-simple-presence';

export interface Presence<Status extends string = string> {
  /** The protocol's name for it: `available`, `away`, `dnd` and so on. */
  readonly status: Status;
  /** Empty by default. */
  readonly message?: string;
}

/** What a status means, and how it can be used. */
export interface StatusSpec {
  readonly type: ConnectionPresenceType;
  /** The user can choose it. By default that holds for all but the types Offline, Unknown and Error. */
  readonly settable?: boolean;
  /** It can carry a message. By default that holds for the same types. */
  readonly canHaveMessage?: boolean;
}
