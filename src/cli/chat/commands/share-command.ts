import { TelepathyError } from '../../../client';
import { messageOf } from '../../../log/logger';
import { printable } from '../../../log/printable';
import type { Chat } from './chat';
import { findContact, knownIds } from './find-contact';
import { matchRecipient } from '../people/recipient';

const USAGE = 'Usage: /share [ID] PORT';

export async function share(chat: Chat, args: string): Promise<void> {
  const [, who, digits] = /^(?:(.*\S)\s+)?(\d+)\s*$/s.exec(args) ?? [];
  if (digits === undefined) throw new Error(USAGE);
  const port = Number(digits);
  if (port < 1 || port > 0xffff) throw new Error('Not shared: a port is a number from 1 to 65535.');
  const target = who === undefined ? currentTarget(chat) : await namedTarget(chat, who);
  try {
    await chat.shares.offer(target, port);
  } catch (error) {
    const id = 'room' in target ? target.room : target.contact;
    throw new Error(`Not shared with ${printable(id)}: ${explain(error)}`, { cause: error });
  }
}

type Target = { readonly contact: string } | { readonly room: string };

function currentTarget({ conversations: { room, partner } }: Chat): Target {
  if (room) return { room: room.id };
  if (partner === undefined) throw new Error('Not shared: say with whom, with /share ID PORT, or /join a room first.');
  return { contact: partner };
}

/** A room that the user is in, or else a person. */
async function namedTarget(chat: Chat, who: string): Promise<Target> {
  const rooms = chat.rooms.open.map(({ id }) => id);
  const room = matchRecipient(who, rooms);
  // Anyone can name a room after a person, and what is meant for one must not go to many.
  if (room?.rest === '' && !knownIds(chat).includes(room.id)) return { room: room.id };
  const { id, rest } = await findContact(chat, who);
  if (rest !== '') throw new Error(USAGE);
  return { contact: id };
}

function explain(error: unknown): string {
  const code = error instanceof TelepathyError ? error.code : undefined;
  if (code === 'NotCapable') return 'their program does not take shared ports';
  return code === 'NotImplemented' ? 'this protocol cannot share ports' : messageOf(error);
}
