import type { Shape } from '../core';

function checkHook(field: string, value: unknown): void {
  if (value && typeof value !== 'function') throw new TypeError(`${field}: expected a function`);
}

/**
 * Fields for `shape.object`. Even a required hook may be missing: the options can be an object that is still being
 * constructed, and a hook that never comes fails only the calls that need it.
 */
export function hookShapes(...names: string[]): Record<string, Shape> {
  return Object.fromEntries(names.map((name) => [name, checkHook]));
}
