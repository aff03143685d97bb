import { existsSync } from 'node:fs';
import { TelepathyError } from '../../../client';
import { messageOf } from '../../../log/logger';
import { printable } from '../../../log/printable';
import type { Chat } from './chat';
import { findContact, knownIds } from './find-contact';
import { matchRecipient, quoteId, splitRecipient, type Addressed } from '../people/recipient';
import { completePath, typedPath } from '../files/typed-path';

export async function send(chat: Chat, args: string): Promise<void> {
  const { id, rest } = await recipientOf(chat, args);
  try {
    await chat.transfers.send(id, typedPath(rest));
  } catch (error) {
    throw new Error(`Not sent to ${printable(id)}: ${explain(error, rest)}`, { cause: error });
  }
}

/** What the arguments of /send could become: a person, a path, or a person and then a path. */
export function completeSend(chat: Chat, typed: string): string[] {
  const people = knownIds(chat).flatMap((id) => (typed.startsWith('"') ? `${quoteId(id)} ` : `${id} `));
  const afterPerson = people
    .filter((person) => typed.startsWith(person))
    .flatMap((person) => completePath(typed.slice(person.length)).map((path) => person + path));
  const paths = chat.conversations.partner === undefined ? [] : completePath(typed);
  return [...afterPerson, ...people.filter((person) => person.startsWith(typed) && person !== typed).sort(), ...paths];
}

/** What can be a path is one, so that no peer can divert a file by taking its first word for a name. */
async function recipientOf(chat: Chat, args: string): Promise<Addressed> {
  const usage = new Error('Usage: /send [ID] PATH');
  if (args === '') throw usage;
  const isPath = /^"?(~|\.\.?)?\//.test(args) || existsSync(typedPath(args));
  if (!isPath && (splitRecipient(args).rest !== '' || matchRecipient(args, knownIds(chat)))) {
    const found = await findContact(chat, args);
    if (found.rest === '') throw usage;
    return found;
  }
  const { partner } = chat.conversations;
  if (partner === undefined) throw new Error('Not sent: a file goes to one person. Say who, with /send ID PATH.');
  return { id: partner, rest: args };
}

function explain(error: unknown, path: string): string {
  if ((error as NodeJS.ErrnoException).code === 'ENOENT') return `there is no file ${path}`;
  const isUnsupported = error instanceof TelepathyError && error.code === 'NotImplemented';
  return isUnsupported ? 'this protocol cannot send files' : messageOf(error);
}
