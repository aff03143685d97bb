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

export function fromWire(message: ChatMessage): { type: Type; text: string } {
  return { type: typeOf(message), text: message.text };
}

export function toWire({ type, text }: { type: Type; text: string }): ChatMessage {
  return { kind: type === Type.Action ? 'action' : type === Type.Notice ? 'notice' : 'normal', text };
}
