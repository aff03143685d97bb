import { isNick } from '../names';
import type { Line } from './line';
import { now } from './now';
import { CTCP } from './said';

const VERSION = 'irc-cm (telepathy-ts)';
/** Anyone can ask, and each answer is paid for from the user's allowance with the server. */
const MAX_ANSWERS = 3;
const PERIOD = 10_000;
/** A PING's argument comes back as it is, so it is short and plain. */
const REQUEST = /^(?:(VERSION) ?|PING(?: [ -~]{0,64})?)$/i;

/** Answers CTCP VERSION and PING. */
export class CtcpResponder {
  private answered: number[] = [];

  /** The line that answers a message, if it asks something and there have not been too many. */
  answer({ command, nick, params: [, text = ''] }: Line): string | undefined {
    const request = REQUEST.exec(text.slice(1, text.endsWith(CTCP) ? -1 : undefined));
    if (command !== 'PRIVMSG' || !request || !isNick(nick)) return undefined;
    const asked = now();
    this.answered = this.answered.filter((time) => time > asked - PERIOD);
    if (this.answered.length >= MAX_ANSWERS) return undefined;
    this.answered.push(asked);
    return `NOTICE ${nick} :${CTCP}${request[1] ? `VERSION ${VERSION}` : request[0]}${CTCP}`;
  }
}
