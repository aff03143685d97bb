import { Properties } from '../../bus/standard-interfaces';
import { Variant, type VariantMap } from '../../spec';
import { unlessRefused, type Probe, type Target } from './probe';
import { shortName } from './spec-interfaces';

/** A value as text, the same for any two that mean the same: the order of a map or a list of names means nothing. */
export function show(value: unknown): string {
  if (value instanceof Variant) {
    const { signature, value: content } = value as Variant;
    const isSet = signature === 'as' || signature === 'a(susv)';
    if (signature !== 'a(a{sv}as)') return isSet ? showSet(content as unknown[]) : show(content);
    const classes = (content as [VariantMap, string[]][]).map(([fixed, allowed]) => [fixed, allowed.toSorted()]);
    return showSet(classes);
  }
  if (typeof value === 'string') return `'${shortName(value)}'`;
  if (typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value) || value instanceof Uint8Array) return `[${Array.from(value, show).join(', ')}]`;
  const entries: [unknown, unknown][] = value instanceof Map ? [...value] : Object.entries(value);
  const pairs = entries.map(([key, each]) => `${shortName(String(key))}: ${show(each)}`);
  return `{${pairs.sort().join(', ')}}`;
}

export function showSet(items: Iterable<unknown>): string {
  return `[${[...new Set(Array.from(items, show))].sort().join(', ')}]`;
}

/** Yields a line for each of `claimed`, by qualified name, that the object itself gives otherwise. */
export async function* compareWithObject(probe: Probe, target: Target, claimed: VariantMap): AsyncGenerator<string> {
  for (const [key, variant] of Object.entries(claimed)) {
    const dot = key.lastIndexOf('.');
    const args: [string, string] = [key.slice(0, Math.max(dot, 0)), key.slice(dot + 1)];
    const actual = await probe.call(target, Properties, 'Get', args).catch(unlessRefused);
    const said = `${shortName(key)} was announced as`;
    if (!actual) yield `${said} ${show(variant)}, but cannot be read`;
    else if (actual.signature !== variant.signature)
      yield `${said} '${variant.signature}', but is '${actual.signature}'`;
    else if (show(actual) !== show(variant)) yield `${said} ${show(variant)}, but is ${show(actual)}`;
  }
}
