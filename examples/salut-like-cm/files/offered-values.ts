// The parts of an offer that both methods carry, made safe to pass on.

import { StanzaError } from '../xmpp/stanza-error';

/** Separators, control characters, and the marks that turn text round to hide an extension. */
const UNSAFE_IN_NAME = /[/\\\p{Cc}\p{Bidi_Control}]/gu;

/** One harmless path segment, for the sake of clients that use the name as it comes. */
export function offeredName(text: string): string {
  return /^\.{0,2}$/.test(text) ? 'file' : text.replace(UNSAFE_IN_NAME, '_');
}

export function offeredSize(text: string): number {
  if (/^\d+$/.test(text) && Number.isSafeInteger(Number(text))) return Number(text);
  throw new StanzaError('bad-request', { text: 'the size is not a number of bytes' });
}
