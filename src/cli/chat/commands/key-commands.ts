import { TelepathyError } from '../../../client';
import { messageOf } from '../../../log/logger';
import { printable } from '../../../log/printable';
import type { ContactKey } from '../keys/contact-keys';
import { matchName, matchRecipient, splitRecipient, typedId, type Addressed } from '../people/recipient';
import type { Chat } from './chat';
import { knownIds } from './find-contact';

/** A safety code, or nothing. */
const ONLY_A_CODE = /^[\d\s]*$/;

export async function verify(chat: Chat, args: string): Promise<void> {
  const { conversations, connection, keys, screen } = chat;
  checkSupported(chat);
  const { id, rest } = ONLY_A_CODE.test(args)
    ? { id: conversations.partner, rest: args }
    : await findKeyHolder(chat, args, { discover: true });
  if (id === undefined || !ONLY_A_CODE.test(rest)) throw new Error('Usage: /verify [ID] [CODE]');
  // A chat takes note of the key that they announce now, and says so if that is a new one.
  if (chat.roster.present.some((contact) => contact.id === id)) await conversations.open(id);

  const name = printable(id);
  const key = await keys.get(id);
  if (!key?.safetyCode) {
    const wayOut = key?.blocked ? ` /forget ${typedId(id)} lets you chat unencrypted.` : '';
    throw new Error(`Not verified: ${name} has no key.${wayOut}`);
  }
  const code = rest.trim() || (await compare(chat, key, connection.self.id));
  if (!code) return;
  try {
    await keys.verify(id, code);
  } catch (error) {
    const differs = error instanceof TelepathyError && error.code === 'Cert.FingerprintMismatch';
    const why = differs ? `that is not your safety code with ${name}. Someone may be in between.` : messageOf(error);
    throw new Error(`Not verified: ${why}`, { cause: error });
  }
  screen.note(`Verified ${name}. If their key changes, nothing passes until you decide.`);
}

export async function forget(chat: Chat, args: string): Promise<void> {
  checkSupported(chat);
  // It gives up protection, so it never falls back on the current conversation.
  if (args.trim() === '') throw new Error('Usage: /forget ID');
  const { id, rest } = await findKeyHolder(chat, args, { discover: false });
  if (rest.trim() !== '') throw new Error('Usage: /forget ID');
  // A record that cannot be read is one to forget.
  if (!(await chat.keys.get(id).catch(() => true))) throw new Error(`No key is known for ${printable(id)}.`);
  await chat.keys.forget(id);
  chat.screen.note(`Forgot the key of ${printable(id)}. Whatever they come with is now accepted, unverified.`);
}

function checkSupported({ keys }: Chat): void {
  if (!keys.isSupported) throw new Error('This connection manager keeps no keys of contacts.');
}

/** Shows the safety code, and returns it if the user says that the contact has the same. */
async function compare({ screen, signal }: Chat, key: ContactKey, selfId: string): Promise<string | undefined> {
  const { id, safetyCode, verified, blocked } = key;
  const name = printable(id);
  const state = verified ? 'verified' : blocked ? 'not the key that you verified' : 'not verified';
  screen.note(`Your safety code with ${name} (${state}):\n${safetyCode}`);
  if (verified) return undefined;
  screen.note(`They see theirs with /verify ${typedId(selfId)}. Compare every digit, in person or by phone.`);
  if (screen.terminal.interactive) {
    if (/^y(es)?$/i.test((await screen.terminal.ask('Do the codes match? [y/N] ', signal)).trim())) return safetyCode;
    screen.note(`${name} is not verified. Codes that differ mean that someone is in between.`);
  } else {
    screen.note(`If they match: /verify ${typedId(id)} ${safetyCode}`);
  }
  return undefined;
}

/** As `findContact`, but a key outlasts its owner's presence, so those who are only remembered count too. */
async function findKeyHolder(chat: Chat, args: string, { discover }: { discover: boolean }): Promise<Addressed> {
  const { connection, keys, roster, screen, signal } = chat;
  const { interactive } = screen.terminal;
  // A script must not settle for the key on record while the one that they have now is on its way.
  if (discover && !interactive) await roster.discover(() => matchRecipient(args, knownIds(chat)), signal);
  const remembered = (await keys.list()).map(({ id }) => id);
  const found = matchRecipient(args, [...knownIds(chat), ...remembered]);
  const named = found ?? (interactive ? matchName(args, connection.contactList) : undefined);
  if (!named) throw new Error(`No key is known for ${printable(splitRecipient(args).id)}.`);
  return named;
}
