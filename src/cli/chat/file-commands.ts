import { existsSync } from 'node:fs';
import { TelepathyError } from '../../client';
import { Lifetime } from '../../lifetime/lifetime';
import { messageOf } from '../../log/logger';
import { printable } from '../../log/printable';
import type { Chat } from './chat';
import { findContact, knownIds } from './find-contact';
import { matchRecipient, quoteId, splitRecipient, type Addressed } from './recipient';
import type { Transfer } from './transfer';
import { completePath, typedPath } from './typed-path';

/** A script cannot see when an offer has come, so its answer waits for one this long. */
const OFFER_TIMEOUT = 60_000;

export async function send(chat: Chat, args: string): Promise<void> {
  const { id, rest } = await recipientOf(chat, args);
  try {
    await chat.transfers.send(id, typedPath(rest));
  } catch (error) {
    throw new Error(`Not sent to ${printable(id)}: ${explain(error, rest)}`, { cause: error });
  }
}

export async function accept(chat: Chat, args: string): Promise<void> {
  await chat.transfers.accept(await chooseOffer(chat, args));
}

export async function decline(chat: Chat, args: string): Promise<void> {
  await (await chooseOffer(chat, args)).stop();
}

export async function cancel({ transfers }: Chat, args: string): Promise<void> {
  await onlyOne(named(args === '' ? transfers.running : transfers.all, args), 'transfer').stop();
}

export function listFiles({ transfers, screen }: Chat): void {
  if (transfers.all.length === 0) screen.note('No files are on offer or on their way.');
  for (const { status } of transfers.all) screen.note(status);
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

async function chooseOffer({ transfers, connection, screen, signal }: Chat, args: string): Promise<Transfer> {
  const matches = (): Transfer[] => named(transfers.offers, args);
  if (screen.terminal.interactive) return onlyOne(matches(), 'offer');
  const wait = new Lifetime(signal);
  const timer = setTimeout(() => wait.abort(new Error('No such file was offered.')), OFFER_TIMEOUT);
  try {
    while (matches().length === 0) await connection.once('channel', wait);
    // Nor can a script know how many have come, so it takes them in order.
    return onlyOne(matches().slice(0, 1), 'offer');
  } finally {
    clearTimeout(timer);
    wait.abort();
  }
}

/** By number, by person, or all of them. A number is never taken for a person. */
function named(transfers: Transfer[], args: string): Transfer[] {
  const text = args.trim();
  if (text === '') return transfers;
  if (/^#?\d+$/.test(text)) return transfers.filter(({ number }) => number === Number(text.replace('#', '')));
  return transfers.filter(({ channel }) => matchRecipient(text, [channel.targetId])?.rest === '');
}

function onlyOne([first, ...others]: Transfer[], kind: string): Transfer {
  if (!first) throw new Error(`There is no such ${kind}. /files lists them.`);
  if (others.length > 0) throw new Error(`Say which ${kind}, by its number. /files lists them.`);
  return first;
}
