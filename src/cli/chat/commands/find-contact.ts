import type { Chat } from './chat';
import { matchName, matchRecipient, splitRecipient, type Addressed } from '../people/recipient';

/** Those on the contact list, and those with whom there has been a chat. */
export function knownIds({ connection, conversations }: Chat): string[] {
  return [...new Set([...Array.from(connection.contactList, ({ id }) => id), ...conversations.partners])];
}

/**
 * Whom a command's arguments start with. Someone at a terminal may use a name, and sees whom it stood for. A script sees
 * nothing, so it must give the identifier, and where people are discovered it waits a little for them.
 */
export async function findContact(chat: Chat, args: string): Promise<Addressed> {
  const { roster, connection, screen, signal } = chat;
  const match = (): Addressed | undefined => matchRecipient(args, knownIds(chat));
  let known = match();
  if (screen.terminal.interactive) known ??= matchName(args, connection.contactList);
  else if (roster.isDiscovered) known ??= await roster.discover(match, signal);
  if (known) return known;
  const { id, rest } = splitRecipient(args);
  if (roster.isDiscovered) throw new Error(`Not sent: nobody called ${id} is here. /who all lists identifiers.`);
  return { id: (await connection.contact(id, { signal })).id, rest };
}
