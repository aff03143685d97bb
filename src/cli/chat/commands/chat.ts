import type { Connection } from '../../../client';
import type { ContactKeys } from '../keys/contact-keys';
import type { Conversations } from '../messages/conversations';
import type { Rooms } from '../rooms/rooms';
import type { Roster } from '../people/roster';
import type { Screen } from '../terminal/screen';
import type { Shares } from '../ports/shares';
import type { Transfers } from '../files/transfers';

/** What a command can act on. */
export interface Chat {
  readonly connection: Connection;
  readonly roster: Roster;
  readonly rooms: Rooms;
  readonly conversations: Conversations;
  readonly keys: ContactKeys;
  readonly transfers: Transfers;
  readonly shares: Shares;
  readonly screen: Screen;
  /** Aborts when the chat is to end. */
  readonly signal: AbortSignal;
  quit(): void;
}
