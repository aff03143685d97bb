import type { Contact } from '../../../client';
import { printable } from '../../../log/printable';

/** The start of a command's arguments names someone, and `rest` is what follows. */
export interface Addressed {
  readonly id: string;
  readonly rest: string;
}

const QUOTED = /^"((?:[^"\\]|\\.)*)"(?:\s+|$)(.*)$/s;

export function quoteId(id: string): string {
  return `"${id.replace(/["\\]/g, '\\$&')}"`;
}

/** An identifier as the user would type it in a command. */
export function typedId(id: string): string {
  return printable(/[\s"]/.test(id) ? quoteId(id) : id);
}

/** The quoted identifier at the start of `text`, or else its first word. */
export function splitRecipient(text: string): Addressed {
  const [, quoted, after = ''] = QUOTED.exec(text) ?? [];
  if (quoted !== undefined) return { id: quoted.replace(/\\(.)/gs, '$1'), rest: after };
  const [, id = '', rest = ''] = /^(\S*)\s*(.*)$/s.exec(text) ?? [];
  return { id, rest };
}

/**
 * Which of `ids` the text starts with, as it is or as it was printed. They may hold spaces. Throws when two fit, as
 * taking the longer one would let a peer called `bob see` read what was meant for `bob`.
 */
export function matchRecipient(text: string, ids: Iterable<string>): Addressed | undefined {
  const quoted = QUOTED.test(text) ? splitRecipient(text) : undefined;
  const matches = [...new Set(ids)].flatMap((id) => {
    const typed = [id, printable(id)].find((form) => (quoted ? form === quoted.id : `${text} `.startsWith(`${form} `)));
    return typed === undefined ? [] : [{ id, rest: quoted?.rest ?? text.slice(typed.length).trimStart() }];
  });
  if (matches.length < 2) return matches[0];
  throw new Error(`Put the identifier in quotes: that could be ${matches.map(({ id }) => `"${id}"`).join(' or ')}.`);
}

/**
 * Which of `people` the text starts with, by alias or by what comes before the `@` of the identifier, in any case.
 * Throws when two fit: anyone can take any name, so none is preferred.
 */
export function matchName(text: string, people: Iterable<Pick<Contact, 'id' | 'alias'>>): Addressed | undefined {
  const quoted = QUOTED.test(text) ? splitRecipient(text) : undefined;
  const fits = (name: string): boolean => {
    const typed = quoted?.id ?? text.slice(0, name.length);
    const isWhole = quoted !== undefined || /^(\s|$)/.test(text.slice(name.length));
    return name !== '' && isWhole && typed.toLowerCase() === name.toLowerCase();
  };
  const matches = [...people].flatMap(({ id, alias }) => {
    const [name] = [id, id.replace(/@[^@]*$/, ''), alias].filter(fits).sort((a, b) => b.length - a.length);
    return name === undefined ? [] : [{ id, rest: quoted?.rest ?? text.slice(name.length).trimStart() }];
  });
  if (matches.length < 2) return matches[0];
  throw new Error(`Not sent: that could be ${matches.map(({ id }) => printable(id)).join(' or ')}.`);
}
