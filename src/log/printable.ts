/** C0 and C1 controls, line separators, the bidirectional overrides and isolates, and halves of surrogate pairs. */
const UNPRINTABLE = /[\p{Cc}\p{Cs}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

/** Makes untrusted text safe on one line of a terminal: it cannot move the cursor, recolour or reorder the line. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => (character === '\t' ? ' ' : '\ufffd'));
}
