import { Introspectable, Peer, Properties } from '../../bus/standard-interfaces';
import { HandleType, type Descriptor } from '../../spec';
import { typeNames } from '../../spec/generated/type-names';
import { SPEC_INTERFACES } from '../check/spec-interfaces';
import type { TypeNames } from '../generate/type-names';
import type { Value } from './entry';

/** A value's name and its type's, as the spec has them. Either may be ''. */
export type Label = readonly [name: string, type: string];

export type Direction = 'calls' | 'replies' | 'signals';

const TYPES: TypeNames = typeNames;
const STANDARD: readonly Descriptor[] = [Introspectable, Peer, Properties];

/** Keys of message parts and of a group's details, whose types the spec gives only in prose. */
const WELL_KNOWN_KEYS = {
  actor: 'Contact_Handle',
  'change-reason': 'Channel_Group_Change_Reason',
  'contact-ids': 'Handle_Identifier_Map',
  'delivery-error': 'Channel_Text_Send_Error',
  'delivery-status': 'Delivery_Status',
  'message-sender': 'Contact_Handle',
  'message-type': 'Channel_Text_Message_Type',
  'original-message-sender': 'Contact_Handle',
};

const HANDLE_TYPES = {
  Contact_Handle: HandleType.Contact,
  Room_Handle: HandleType.Room,
  List_Handle: HandleType.List,
  Group_Handle: HandleType.Group,
};

/** Keys come from the bus, and may be `constructor`. */
function find<T>(table: Readonly<Record<string, T>> | undefined, key: string): T | undefined {
  return table && Object.hasOwn(table, key) ? table[key] : undefined;
}

/** A member's arguments, or undefined if the spec has no such member with that signature. */
export function argumentLabels(
  direction: Direction,
  name: string,
  member: string,
  signature: string,
): Label[] | undefined {
  const descriptor = SPEC_INTERFACES.get(name) ?? STANDARD.find((each) => each.name === name);
  const method = find(descriptor?.methods, member);
  const args = { calls: method?.in, replies: method?.out, signals: find(descriptor?.signals, member)?.args }[direction];
  if (!args || Object.values(args).join('') !== signature) return undefined;
  const types = find(TYPES[direction], `${name}.${member}`);
  return Object.keys(args).map((arg, index) => [arg, types?.[index] ?? '']);
}

/** The members of a struct, or the key and value of a mapping. */
export function memberLabels(type: string): readonly Label[] {
  return find(TYPES.compounds, type) ?? [];
}

/** The type of a dictionary's value. A property's name may leave out the interface `scope`. */
export function typeOfKey(key: string, scope = ''): string | undefined {
  return find(TYPES.properties, key) ?? find(TYPES.properties, `${scope}.${key}`) ?? find(WELL_KNOWN_KEYS, key);
}

export function handleTypeOf(type: string): HandleType | undefined {
  return find(HANDLE_TYPES, type);
}

/** Names a value of an enum or of flags. What the spec does not name stays a number. */
export function nameNumber(type: string, value: number): Value {
  const flags = find(TYPES.flags, type);
  if (flags) {
    const set = Object.entries(flags).filter(([, bits]) => bits !== 0 && (value & bits) >>> 0 === bits);
    const rest = set.reduce((left, [, bits]) => (left & ~bits) >>> 0, value);
    return { kind: 'flags', names: [...set.map(([name]) => name), ...(rest ? [`0x${rest.toString(16)}`] : [])] };
  }
  const [name] = Object.entries(find(TYPES.enums, type) ?? {}).find(([, each]) => each === value) ?? [];
  return name === undefined ? value : { kind: 'enum', name };
}
