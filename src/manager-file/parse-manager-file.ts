import { parseSingleType } from '../bus/signature';
import { qualify, wrapProperties } from '../bus/variants';
import { messageOf } from '../log/logger';
import type { Descriptor } from '../spec/descriptor';
import type { RequestableChannelClass } from '../spec/generated/connection-interface-requests';
import type { SimpleStatusSpec } from '../spec/generated/connection-interface-simple-presence';
import { ConnMgrParamFlags, type ParamSpec, type ProtocolPropertiesMap } from '../spec/generated/connection-manager';
import { Protocol } from '../spec/generated/protocol';
import { ProtocolInterfaceAddressing } from '../spec/generated/protocol-interface-addressing';
import { ProtocolInterfaceAvatars } from '../spec/generated/protocol-interface-avatars';
import { ProtocolInterfacePresence } from '../spec/generated/protocol-interface-presence';
import { Variant, type VariantMap } from '../spec/variant';
import { checkProtocolName } from '../spec/well-known-names';
import { decodeText } from './decode-text';
import { KeyFile, type Entry, type Group } from './key-file';
import { respell, warnOfMiscasedKeys } from './miscased-keys';
import { PARAMETER_FLAGS } from './parameter-flags';
import { parseValue } from './parse-value';

/** What a `.manager` file says, in the shape of the ConnectionManager's two properties. */
export interface ManagerFile {
  readonly interfaces: readonly string[];
  readonly protocols: ProtocolPropertiesMap;
  /** What was ignored, each as `file:line: reason`. */
  readonly warnings: readonly string[];
}

/** The protocol properties that stand under their own names. */
const PLAIN_PROPERTIES = [Protocol, ProtocolInterfaceAvatars, ProtocolInterfaceAddressing].flatMap((each: Descriptor) =>
  Object.entries(each.properties)
    .filter(([, { signature }]) => ['s', 'u', 'as'].includes(signature))
    .map(([key, { signature }]) => ({ key, signature, qualified: qualify(each, key) })),
);

const PROTOCOL_KEYS = [...PLAIN_PROPERTIES.map(({ key }) => key), 'RequestableChannelClasses'];

/** A Param_Spec has a value even without a default. Nobody may read it. */
const NO_DEFAULT = new Variant('s', '');

/**
 * Throws `file:line: reason` if the syntax, a protocol's name or a parameter's type is wrong. Any other bad value is
 * left out with a warning, which is what the spec demands for defaults.
 */
export function parseManagerFile(bytes: Uint8Array, path: string): ManagerFile {
  const file = new KeyFile(decodeText(bytes, path), path);
  const protocols = new Map<string, VariantMap>();
  for (const [header, group] of file.groups) {
    const meant = respell(header, ['ConnectionManager'], ['Protocol ']);
    if (meant !== header) file.warn(group.line, `ignoring [${header}]: groups are case-sensitive, so write [${meant}]`);
    if (header === 'ConnectionManager') warnOfMiscasedKeys(file, group, ['Interfaces']);
    if (!/^Protocol(\s|$)/.test(header)) continue;
    const name = header.slice('Protocol'.length).trim();
    insist(file, group.line, () => checkProtocolName(name));
    if (protocols.has(name)) file.fail(group.line, `the protocol '${name}' is described twice`);
    protocols.set(name, readProtocol(file, group));
  }
  if (protocols.size === 0) file.fail(1, ['there is no [Protocol NAME] group', ...file.warnings].join('; '));
  const interfaces = readNames(file, file.groups.get('ConnectionManager')?.entries.get('Interfaces'));
  return { interfaces, protocols: Object.fromEntries(protocols), warnings: file.warnings };
}

function readProtocol(file: KeyFile, group: Group): VariantMap {
  warnOfMiscasedKeys(file, group, PROTOCOL_KEYS, ['param-', 'default-', 'status-']);
  const plain = PLAIN_PROPERTIES.flatMap(({ key, signature, qualified }) => {
    const entry = group.entries.get(key);
    const variant =
      entry && signature === 'as' ? new Variant('as', readNames(file, entry)) : read(file, entry, signature);
    return variant ? [[qualified, variant] as const] : [];
  });
  const Parameters = prefixed(group, 'param-').map(([name, entry]) => readParameter(file, group, name, entry));
  for (const [name, { key, line }] of prefixed(group, 'default-')) {
    if (!group.entries.has(`param-${name}`)) file.warn(line, `ignoring '${key}': there is no 'param-${name}'`);
  }
  const statuses = prefixed(group, 'status-').flatMap(([name, entry]) => readStatus(file, name, entry));
  const Statuses = statuses.length > 0 ? Object.fromEntries(statuses) : undefined;
  const RequestableChannelClasses = readClasses(file, group.entries.get('RequestableChannelClasses'));
  return {
    ...Object.fromEntries(plain),
    ...wrapProperties(Protocol, { Parameters, RequestableChannelClasses }, { qualified: true }),
    ...wrapProperties(ProtocolInterfacePresence, { Statuses }, { qualified: true }),
  };
}

function readParameter(file: KeyFile, group: Group, name: string, { key, value, line }: Entry): ParamSpec {
  const [signature = '', ...words] = value.trim().split(/\s+/);
  if (name === '') file.fail(line, `'${key}' names no parameter`);
  insist(file, line, () => parseSingleType(signature));
  const fallback = read(file, group.entries.get(`default-${name}`), signature);
  let flags = fallback ? ConnMgrParamFlags.HasDefault : 0;
  for (const word of words) {
    const flag = PARAMETER_FLAGS.get(word);
    if (flag) flags |= flag;
    else file.warn(line, `ignoring the flag '${word}': expected ${[...PARAMETER_FLAGS.keys()].join(', ')}`);
  }
  return [name, flags, signature, fallback ?? NO_DEFAULT];
}

function readStatus(file: KeyFile, name: string, entry: Entry): [string, SimpleStatusSpec][] {
  const [value = '', ...words] = entry.value.trim().split(/\s+/);
  const type = read(file, { ...entry, value }, 'u');
  return type ? [[name, [type.value, words.includes('settable'), words.includes('message')] as SimpleStatusSpec]] : [];
}

function readClasses(file: KeyFile, list: Entry | undefined): RequestableChannelClass[] {
  if (!list) return [];
  return [...new Set(readNames(file, list))].flatMap((name) => {
    const group = file.groups.get(name);
    if (!group) file.warn(list.line, `ignoring the channel class '${name}': there is no such group`);
    return group ? readClass(file, group) : [];
  });
}

/** Without one of its fixed properties a class would promise too much, so then none of it counts. */
function readClass(file: KeyFile, group: Group): RequestableChannelClass[] {
  const { entries } = group;
  warnOfMiscasedKeys(file, group, ['allowed']);
  const fixed: [string, Variant][] = [];
  for (const entry of entries.values()) {
    const [property = '', ...type] = entry.key.split(/\s+/);
    if (type.length === 0) continue;
    const variant = read(file, entry, type.join(' '), `the channel class with '${entry.key}'`);
    if (!variant) return [];
    fixed.push([property, variant]);
  }
  return [[Object.fromEntries(fixed), readNames(file, entries.get('allowed'))]];
}

/** A list of names, in which spaces after the semicolons mean nothing. */
function readNames(file: KeyFile, entry: Entry | undefined): string[] {
  const items = (read(file, entry, 'as')?.value ?? []) as string[];
  return items.map((item) => item.trim()).filter((item) => item !== '');
}

function read(file: KeyFile, entry: Entry | undefined, signature: string, what?: string): Variant | undefined {
  if (!entry) return undefined;
  try {
    return new Variant(signature, parseValue(signature, entry.value));
  } catch (error) {
    file.warn(entry.line, `ignoring ${what ?? `'${entry.key}'`}: ${messageOf(error)}`);
    return undefined;
  }
}

function insist(file: KeyFile, line: number, check: () => unknown): void {
  try {
    check();
  } catch (error) {
    file.fail(line, messageOf(error));
  }
}

/** The entries whose keys start with `prefix`, each with the rest of its key. */
function prefixed({ entries }: Group, prefix: string): [string, Entry][] {
  return [...entries]
    .filter(([key]) => key.startsWith(prefix))
    .map(([key, entry]) => [key.slice(prefix.length), entry]);
}
