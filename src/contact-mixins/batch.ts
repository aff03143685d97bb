// An author's batch is read once and to its end before any of it is used. It may be a generator, and its last item
// may be the bad one.

import { checkField, type Handle, type HandleRepository } from '../core';

/** Checks a value, and returns what is to be stored for it. A throw names `field`. */
export type Reader<Given, Stored> = (field: string, value: Given) => Stored;

type Batch<Given> = Iterable<readonly [Handle, Given]>;

/** A copy of any iterable but a string, which is never meant as a list of its characters. */
export function readList<T>(field: string, list: Iterable<T>): T[] {
  const given: unknown = list;
  if (typeof given === 'object' && given !== null && Symbol.iterator in given) return Array.from(list);
  throw new TypeError(`${field}: expected an array or another iterable`);
}

export function readString(field: string, value: string): string {
  checkField(field, value, 's');
  return value;
}

export function readStrings(field: string, list: Iterable<string>): string[] {
  return readList(field, list).map((item, index) => readString(`${field}[${index}]`, item));
}

/** Every pair, in order. Throws InvalidHandle unless each begins with a valid handle. */
export function readPairs<Given, Stored>(
  field: string,
  batch: Batch<Given>,
  handles: HandleRepository,
  read: Reader<Given, Stored>,
): [Handle, Stored][] {
  return readList(field, batch).map((pair, index) => {
    const value = readValue(`${field}[${index}]`, pair, handles, read);
    return [pair[0], value];
  });
}

/** The last value for each contact. As for a Map, no batch is an empty one. */
export function readLatest<Given, Stored>(
  field: string,
  batch: Batch<Given> | undefined,
  handles: HandleRepository,
  read: Reader<Given, Stored>,
): Map<Handle, Stored> {
  const latest = new Map<Handle, Stored>();
  readList(field, batch ?? []).forEach((pair, index) => {
    const value = readValue(`${field}[${index}]`, pair, handles, read);
    latest.set(pair[0], value);
  });
  return latest;
}

function readValue<Given, Stored>(
  item: string,
  pair: readonly [Handle, Given],
  handles: HandleRepository,
  read: Reader<Given, Stored>,
): Stored {
  const given: unknown = pair;
  if (!Array.isArray(given)) throw new TypeError(`${item}: expected a handle and a value`);
  handles.inspect(pair[0]);
  return read(item, pair[1]);
}
