import { ChannelTextMessageType as Type } from 'telepathy-ts';
import type { ChatMessage } from '../../xmpp/chat-message';

const TYPES: Readonly<Record<ChatMessage['kind'], Type>> = {
  normal: Type.Normal,
  action: Type.Action,
  notice: Type.Notice,
};

export const MESSAGE_TYPES: readonly Type[] = Object.values(TYPES);

export function typeOf({ kind }: ChatMessage): Type {
  return TYPES[kind];
}

/** For a message that supersedes none. One that was meant to says so in its text. */
export function fromWire(message: ChatMessage): { type: Type; text: string } {
  return { type: typeOf(message), text: message.replaces ? `[correction] ${message.text}` : message.text };
}

export function toWire({ type, text, supersedes }: { type: Type; text: string; supersedes?: string }): ChatMessage {
  return {
    kind: type === Type.Action ? 'action' : type === Type.Notice ? 'notice' : 'normal',
    text,
    replaces: supersedes,
  };
}
