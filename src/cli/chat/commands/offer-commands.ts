import { Lifetime } from '../../../lifetime/lifetime';
import type { Chat } from './chat';
import { matchRecipient } from '../people/recipient';
import { Share } from '../ports/share';
import type { Transfer } from '../files/transfer';

/** Files and ports are numbered together, and answer to the same commands. */
type Item = Transfer | Share;

/** A script cannot see when an offer has come, so its answer waits for one this long. */
const OFFER_TIMEOUT = 60_000;

export async function accept(chat: Chat, args: string): Promise<void> {
  const offer = await chooseOffer(chat, args);
  await (offer instanceof Share ? offer.accept() : chat.transfers.accept(offer));
}

export async function decline(chat: Chat, args: string): Promise<void> {
  await (await chooseOffer(chat, args)).stop();
}

export async function cancel(chat: Chat, args: string): Promise<void> {
  await onlyOne(named(args === '' ? running(chat) : all(chat), args), 'transfer').stop();
}

export function listFiles(chat: Chat): void {
  if (all(chat).length === 0) chat.screen.note('No files are on offer or on their way, and no ports are shared.');
  for (const { status } of all(chat)) chat.screen.note(status);
}

export function offers(chat: Chat): Item[] {
  return all(chat).filter(({ isOffer }) => isOffer);
}

export function running(chat: Chat): Item[] {
  return all(chat).filter(({ isOffer }) => !isOffer);
}

function all({ transfers, shares }: Chat): Item[] {
  return [...transfers.all, ...shares.all].sort((a, b) => a.number - b.number);
}

async function chooseOffer(chat: Chat, args: string): Promise<Item> {
  const { connection, screen, signal } = chat;
  const matches = (): Item[] => named(offers(chat), args);
  if (screen.terminal.interactive) return onlyOne(matches(), 'offer');
  const wait = new Lifetime(signal);
  const timer = setTimeout(() => wait.abort(new Error('No such file or port was offered.')), OFFER_TIMEOUT);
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
function named(items: Item[], args: string): Item[] {
  const text = args.trim();
  if (text === '') return items;
  if (/^#?\d+$/.test(text)) return items.filter(({ number }) => number === Number(text.replace('#', '')));
  return items.filter(({ peerId }) => matchRecipient(text, [peerId])?.rest === '');
}

function onlyOne([first, ...others]: Item[], kind: string): Item {
  if (!first) throw new Error(`There is no such ${kind}. /files lists them.`);
  if (others.length > 0) throw new Error(`Say which ${kind}, by its number. /files lists them.`);
  return first;
}
