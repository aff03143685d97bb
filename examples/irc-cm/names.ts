import { TelepathyError } from 'telepathy-ts';

// Servers differ in what they allow, so these refuse only what would change the meaning of a command.
// A bouncer's modules have nicks such as `*status`.
const NICK = /^(?:[^\s\p{Cc},!@*?#&+:$]|\*{1,3}(?=[^*])|\*{3}$)[^\s\p{Cc},!@*?]{0,99}$/u;
const ROOM = /^[#&+!][^ \p{Cc},]{0,199}$/u;

export function isNick(nick: string): boolean {
  return NICK.test(nick);
}

export function checkNick(nick: string): string {
  if (!isNick(nick)) throw new TelepathyError('InvalidHandle', `'${nick}' is not a valid nick`);
  return nick;
}

export function checkRoomName(name: string): string {
  if (!ROOM.test(name)) throw new TelepathyError('InvalidHandle', `'${name}' is not a room's name, such as #lounge`);
  return name;
}

/** For a parameter in the middle of a command. */
export function checkWord(word: string): string {
  if (/^:|[\s\p{Cc},]/u.test(word)) throw new TelepathyError('InvalidArgument', 'it must be one word, with no comma');
  return word;
}

/** A user name for an account that gives none. Servers allow less in one than in a nick. */
export function usernameFor(nick: string): string {
  return nick.replace(/^[^a-z]+|[^\w-]/gi, '').slice(0, 10) || 'user';
}

/** Under RFC 1459's mapping, `[\]^` are the capitals of `{|}~`. */
const CAPITALS: Readonly<Record<string, RegExp | undefined>> = {
  rfc1459: /[A-^]/g,
  'strict-rfc1459': /[A-\]]/g,
  'rfc1459-strict': /[A-\]]/g,
};
const PLAIN = /^[\w#-]*$/;

/** A name in lower case, by a server's CASEMAPPING. Without one it folds only what all of them do. */
export function foldCase(name: string, mapping = 'ascii'): string {
  if (PLAIN.test(name)) return name.toLowerCase();
  const capitals = Object.hasOwn(CAPITALS, mapping) ? CAPITALS[mapping] : undefined;
  return name.replace(capitals ?? /[A-Z]/g, (capital) => String.fromCharCode(capital.charCodeAt(0) + 32));
}

/** What the spellings of one name have in common. Identifiers are in lower case in every script, so this is too. */
export function keyOf(name: string, mapping: string): string {
  const lower = name.toLowerCase();
  return PLAIN.test(lower) ? lower : foldCase(lower, mapping);
}
