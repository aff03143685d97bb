import { inspect, types } from 'node:util';
import { Variant } from '../spec/variant';

/**
 * A signal's name, alone or followed by its first arguments. Among those, a variant is given as its bare value, an
 * object or Map needs only the keys that matter, and a function or a matcher such as `expect.any` decides for itself.
 */
export type SignalPattern = string | readonly [name: string, ...args: unknown[]];

const MAX_LINE = 400;

export function matchesPattern(pattern: SignalPattern, name: string, args: readonly unknown[]): boolean {
  const [wantedName, ...wantedArgs] = partsOf(pattern);
  return name === wantedName && matches(wantedArgs, args.slice(0, wantedArgs.length));
}

/** One line, in which variants are bare as they are in patterns. */
export function describePattern(pattern: SignalPattern): string {
  const [name, ...args] = partsOf(pattern);
  const options = { depth: 6, breakLength: Infinity, compact: true, maxArrayLength: 20 };
  const text = args.map((arg) => inspect(withoutVariants(arg), options)).join(', ');
  if (text === '') return name;
  return `${name}(${text.length > MAX_LINE ? `${text.slice(0, MAX_LINE)}…` : text})`;
}

function partsOf(pattern: SignalPattern): readonly [string, ...unknown[]] {
  return typeof pattern === 'string' ? [pattern] : pattern;
}

function matches(wanted: unknown, actual: unknown): boolean {
  if (actual instanceof Variant && !(wanted instanceof Variant)) return matches(wanted, actual.value);
  if (isMatcher(wanted)) return wanted.asymmetricMatch(actual);
  if (typeof wanted === 'function') return Boolean((wanted as (value: unknown) => unknown)(actual));
  if (!isObject(wanted) || !isObject(actual)) return Object.is(wanted, actual);
  if (types.isMap(wanted)) {
    return types.isMap(actual) && [...wanted].every(([key, each]) => actual.has(key) && matches(each, actual.get(key)));
  }
  if ((Array.isArray(wanted) || types.isUint8Array(wanted)) && wanted.length !== actual.length) return false;
  return Object.entries(wanted).every(([key, each]) => matches(each, actual[key]));
}

function withoutVariants(value: unknown): unknown {
  if (value instanceof Variant) return withoutVariants(value.value);
  if (Array.isArray(value)) return value.map(withoutVariants);
  if (types.isMap(value)) return new Map([...value].map(([key, each]) => [key, withoutVariants(each)]));
  if (!isObject(value) || isMatcher(value) || types.isUint8Array(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, withoutVariants(each)]));
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null;
}

/** Jest, Vitest and Jasmine agree on this method. */
function isMatcher(value: unknown): value is { asymmetricMatch(actual: unknown): boolean } {
  return isObject(value) && typeof value.asymmetricMatch === 'function';
}
