import { TelepathyError } from 'telepathy-ts';

// Servers differ in what they allow, so these refuse only what would change the meaning of a command.
const NICK = /^[^\s\p{Cc},!@*?#&+:$][^\s\p{Cc},!@*?]{0,99}$/u;
const ROOM = /^[#&+!][^ \p{Cc},]{0,199}$/u;

export function checkNick(nick: string): string {
  if (!NICK.test(nick)) throw new TelepathyError('InvalidHandle', `'${nick}' is not a valid nick`);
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

export function lowerAscii(text: string): string {
  return text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}
