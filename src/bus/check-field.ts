import { inspect, types } from 'node:util';
import { messageOf } from '../log/logger';
import { TelepathyError } from './errors';
import { checkValue } from './marshal';

/** What a value must be: a D-Bus signature of one type, or a check from `shape`. */
export type Shape = string | ((field: string, value: unknown) => void);

/**
 * Throws a TypeError that names the field, unless the value has that shape. Check all that an author gives a mixin
 * before storing any of it: a value that cannot be sent would otherwise fail every client that reads it.
 */
export function checkField(field: string, value: unknown, expected: Shape): void {
  if (typeof expected === 'function') return expected(field, value);
  if (expected === 's' && typeof value === 'string') return;
  if (expected === 'b' && typeof value === 'boolean') return;
  if (expected === 'u' && typeof value === 'number' && value >>> 0 === value) return;
  try {
    checkValue(expected, value);
  } catch (cause) {
    throw new TypeError(`${field}: ${messageOf(cause)}`, { cause });
  }
}

function expect(field: string, holds: boolean, what: string): asserts holds {
  if (!holds) throw new TypeError(`${field}: expected ${what}`);
}

/** The shapes that a signature cannot express. */
export const shape = {
  /** A Date that stands for a time. */
  date: (field: string, value: unknown): void =>
    expect(field, types.isDate(value) && !Number.isNaN(value.getTime()), 'a valid Date'),

  /** An invalid Date passes too, for where a time that could not be parsed counts as unknown. */
  anyDate: (field: string, value: unknown): void => expect(field, types.isDate(value), 'a Date'),

  /** Its items are not checked, because it may be one that can be read only once. */
  iterable: (field: string, value: unknown): void =>
    expect(field, typeof (value as Partial<Iterable<unknown>> | null)?.[Symbol.iterator] === 'function', 'an iterable'),

  callback: (field: string, value: unknown): void => expect(field, typeof value === 'function', 'a function'),

  /** A function, or anything falsy, which is what `supported && hook` gives for none. */
  optionalHook: (field: string, value: unknown): void =>
    expect(field, !value || typeof value === 'function', 'a function'),

  /** A handle of this repository, which zero is not. It throws InvalidHandle, as the repository itself would. */
  handleIn:
    (repository: { has(handle: number): boolean }): Shape =>
    (field, value) => {
      if (!repository.has(value as number))
        throw new TelepathyError('InvalidHandle', `${field}: ${inspect(value)} is not a valid handle`);
    },

  /** Undefined and null pass too. Take both to mean that the value was left out. */
  optional:
    (expected: Shape): Shape =>
    (field, value) => {
      if (value !== undefined && value !== null) checkField(field, value, expected);
    },

  /** One of a list of values, or a member of a numeric enum. */
  oneOf: (choices: readonly (string | number)[] | Readonly<Record<string, string | number>>): Shape => {
    const allowed: unknown[] = Object.values(choices).filter(
      (choice) => Array.isArray(choices) || typeof choice === 'number',
    );
    const what = `one of ${allowed.join(', ')}`;
    return (field, value) => expect(field, allowed.includes(value), what);
  },

  arrayOf:
    (expected: Shape): Shape =>
    (field, value) => {
      expect(field, Array.isArray(value), 'an array');
      for (let index = 0; index < value.length; index++) checkField(`${field}[${index}]`, value[index], expected);
    },

  /** An object with these fields. It may have others. */
  object: (fields: Readonly<Record<string, Shape>>): Shape => {
    const entries = Object.entries(fields).map(([name, expected]) => ({ name, expected }));
    return (field, value) => {
      expect(field, typeof value === 'object' && value !== null && !Array.isArray(value), 'an object');
      entries.forEach(({ name, expected }) =>
        checkField(`${field}.${name}`, (value as Record<string, unknown>)[name], expected),
      );
    };
  },
} as const;
