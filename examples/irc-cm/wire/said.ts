import { ChannelTextMessageType as Type } from 'telepathy-ts';
import { timeOf, type Line } from './line';

export const CTCP = '\x01';
const ACTION = `${CTCP}ACTION `;

/** A PRIVMSG or NOTICE. */
export interface Said {
  /** Empty when a server speaks. */
  readonly nick: string;
  readonly target: string;
  readonly type: Type;
  /** With its formatting codes. */
  readonly text: string;
  /** With the server-time capability. */
  readonly sent: Date | undefined;
  /** A bouncer or the server is playing it back. */
  readonly isHistory: boolean;
}

/** Undefined for CTCP other than ACTION, which is for programs and not for people. */
export function saidIn(line: Line, isHistory: boolean): Said | undefined {
  const target = line.params[0];
  let text = line.params[1];
  if (target === undefined || text === undefined) return undefined;
  let type = line.command === 'NOTICE' ? Type.Notice : Type.Normal;
  if (text.startsWith(CTCP)) {
    if (!text.startsWith(ACTION)) return undefined;
    type = Type.Action;
    text = text.slice(ACTION.length, text.endsWith(CTCP) ? -1 : undefined);
  }
  return { nick: line.nick, target, type, text, sent: line.tags.size > 0 ? timeOf(line) : undefined, isHistory };
}
