import type { Chat } from './chat';
import { matchRecipient, splitRecipient, type Addressed } from '../people/recipient';

/** Those on the contact list, and those with whom there has been a chat. */
export function knownIds({ connection, conversations }: Chat): string[] {
  return [...new Set([...Array.from(connection.contactList, ({ id }) => id), ...conversations.partners])];
}

/** Whom a command's arguments start with. Where people are discovered, it waits a little for them. */
export async function findContact(chat: Chat, args: string): Promise<Addressed> {
  const { roster, connection, signal } = chat;
  const match = (): Addressed | undefined => matchRecipient(args, knownIds(chat));
  const known = roster.isDiscovered ? await roster.discover(match, signal) : match();
  if (known) return known;
  const { id, rest } = splitRecipient(args);
  if (roster.isDiscovered) throw new Error(`Not sent: nobody called ${id} is here. /who all lists identifiers.`);
  return { id: (await connection.contact(id, { signal })).id, rest };
}
