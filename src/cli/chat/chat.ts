import type { Connection } from '../../client';
import type { Conversations } from './conversations';
import type { Rooms } from './rooms';
import type { Roster } from './roster';
import type { Screen } from './screen';

/** What a command can act on. */
export interface Chat {
  readonly connection: Connection;
  readonly roster: Roster;
  readonly rooms: Rooms;
  readonly conversations: Conversations;
  readonly screen: Screen;
  /** Aborts when the chat is to end. */
  readonly signal: AbortSignal;
  quit(): void;
}
