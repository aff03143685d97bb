import type { Line } from 'irc-framework/src/client';
import { ChannelTextMessageType as Type } from 'telepathy-ts';

export const CTCP = '\x01';
const ACTION = `${CTCP}ACTION `;

/** A PRIVMSG or NOTICE. */
export interface Said {
  readonly nick: string;
  readonly target: string;
  readonly type: Type;
  readonly text: string;
  /** With the server-time capability. */
  readonly sent: Date | undefined;
}

/** Undefined for CTCP other than ACTION, which is for programs and not for people. */
export function saidIn({ command, nick, params, tags }: Line): Said | undefined {
  const target = params[0];
  let text = params[1];
  if (target === undefined || text === undefined) return undefined;
  let type = command === 'NOTICE' ? Type.Notice : Type.Normal;
  if (text.startsWith(CTCP)) {
    if (!text.startsWith(ACTION)) return undefined;
    type = Type.Action;
    text = text.slice(ACTION.length, text.endsWith(CTCP) ? -1 : undefined);
  }
  return { nick, target, type, text, sent: tags.time === undefined ? undefined : new Date(tags.time) };
}
