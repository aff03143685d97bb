import type { Group, KeyFile } from './key-file';

/** Keys are case-sensitive, and other clients pass over such a one too. Unknown keys are allowed, so only these are told. */
export function warnOfMiscasedKeys(
  file: KeyFile,
  group: Group,
  keys: readonly string[],
  prefixes: readonly string[] = [],
): void {
  for (const { key, line } of group.entries.values()) {
    const meant = respell(key, keys, prefixes);
    if (meant !== key) file.warn(line, `ignoring '${key}': keys are case-sensitive, so write '${meant}'`);
  }
}

/** The known name that `name` is but for its case, or else `name` itself. */
export function respell(name: string, whole: readonly string[], prefixes: readonly string[]): string {
  const same = (one: string, other: string): boolean => one.toLowerCase() === other.toLowerCase();
  const prefix = prefixes.find((each) => same(each, name.slice(0, each.length)));
  return whole.find((each) => same(each, name)) ?? (prefix === undefined ? name : prefix + name.slice(prefix.length));
}
