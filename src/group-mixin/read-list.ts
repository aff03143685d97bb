import { checkField, shape, type Shape } from '../core';

/** The items of an author's iterable, which is read once, and checked as an array. Undefined and null have none. */
export function readList<T>(field: string, list: Iterable<T> | null | undefined, expected: Shape): T[] {
  if (list === undefined || list === null) return [];
  checkField(field, list, shape.iterable);
  const items = Array.from(list);
  checkField(field, items, expected);
  return items;
}
