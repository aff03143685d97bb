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
const CAPITALS = new Map([
  ['rfc1459', /[[-^]/g],
  ['rfc1459-strict', /[[-\]]/g],
  ['strict-rfc1459', /[[-\]]/g],
]);

const toSmall = (capital: string): string => String.fromCharCode(capital.charCodeAt(0) + 32);

/** What the spellings of one name have in common under a server's CASEMAPPING, given one of them in lower case. */
export function foldCase(id: string, mapping: string): string {
  const capitals = CAPITALS.get(mapping);
  return capitals && id.search(capitals) >= 0 ? id.replace(capitals, toSmall) : id;
}
