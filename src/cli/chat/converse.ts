import type { Connection } from '../../client';
import { Lifetime, onAbort, untilAborted } from '../../lifetime/lifetime';
import { messageOf } from '../../log/logger';
import type { Chat } from './commands/chat';
import { ContactKeys } from './keys/contact-keys';
import { Conversations } from './messages/conversations';
import { describeContact } from './people/describe-contact';
import type { DownloadFolder } from './files/download-folder';
import type { Interruptions } from '../interruptions';
import { Rooms } from './rooms/rooms';
import { Roster } from './people/roster';
import { watchSelf } from './people/watch-self';
import type { Screen } from './terminal/screen';
import { Shares } from './ports/shares';
import { completeLine, isMessage, runLine } from './commands/slash-commands';
import { Transfers } from './files/transfers';

export interface Surroundings {
  readonly screen: Screen;
  readonly interruptions: Interruptions;
  readonly downloads: DownloadFolder;
}

/** Runs the user's lines in order until they leave, then lets messages and files land. Throws if the connection ends. */
export async function converse(
  connection: Connection,
  { screen, interruptions, downloads }: Surroundings,
): Promise<void> {
  const { terminal } = screen;
  const reading = new Lifetime(interruptions.first);
  onAbort(connection.signal, () => reading.abort(connection.signal.reason));

  screen.note(`Online as ${describeContact(connection.self)}. /help lists the commands.`);
  watchSelf(connection, (text) => screen.note(text));
  let offers = 0;
  const nextNumber = (): number => ++offers;
  const keys = new ContactKeys(connection);
  const chat: Chat = {
    connection,
    screen,
    roster: new Roster(connection, (text) => screen.note(text)),
    // Before the conversations, so that a room is introduced before its first message.
    rooms: new Rooms(connection, screen),
    conversations: new Conversations(connection, screen, keys),
    keys,
    transfers: new Transfers(connection, screen, downloads, nextNumber),
    shares: new Shares(connection, screen, nextNumber),
    signal: reading.signal,
    quit: () => reading.abort(),
  };

  async function runLines(): Promise<void> {
    const lines = terminal.lines({
      complete: (typed) => completeLine(chat, typed),
      edited: (typed) => chat.conversations.setTyping(isMessage(typed)),
      interrupt: () => interruptions.interrupt(),
    });
    onAbort(reading.signal, () => terminal.stopReading());
    for await (const line of lines) {
      if (reading.signal.aborted) break;
      await runLine(chat, line).catch((error: unknown) => {
        const wasCancelled = reading.signal.aborted && (error as Error).name === 'AbortError';
        if (!wasCancelled) screen.fail(messageOf(error));
      });
    }
    // The end of a script is no wish to stop sharing, as Ctrl-D and /quit are.
    if (terminal.interactive) reading.abort();
    await Promise.all([chat.transfers.finished(interruptions.first), chat.shares.finished(reading.signal)]);
    await chat.conversations.finished();
  }

  onAbort(interruptions.second, () => chat.conversations.abandon());
  if (!reading.signal.aborted) await untilAborted(runLines(), interruptions.second);
  for (const room of chat.rooms.open) room.release();
  const { invalidated } = connection;
  if (invalidated) throw new Error(`disconnected: ${invalidated.message}`, { cause: invalidated });
}
