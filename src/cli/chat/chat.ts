import type { Connection } from '../../client';
import type { Conversations } from './conversations';
import type { Rooms } from './rooms';
import type { Roster } from './roster';
import type { Screen } from './screen';
import type { Shares } from './shares';
import type { Transfers } from './transfers';

/** What a command can act on. */
export interface Chat {
  readonly connection: Connection;
  readonly roster: Roster;
  readonly rooms: Rooms;
  readonly conversations: Conversations;
  readonly transfers: Transfers;
  readonly shares: Shares;
  readonly screen: Screen;
  /** Aborts when the chat is to end. */
  readonly signal: AbortSignal;
  quit(): void;
}
