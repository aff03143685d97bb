import { printable } from '../../log/printable';

/** JSON in which whatever could act on a terminal is escaped. It still parses to the same value. */
export function safeJson(value: unknown): string {
  return JSON.stringify(value).replace(/[^ -~]/gu, (character) =>
    printable(character) === character ? character : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
