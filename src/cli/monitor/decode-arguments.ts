import type { ReceivedMessage } from '../../bus/message';
import { isText, parseSignature, parseSingleType, type DBusType } from '../../bus/signature';
import { Properties } from '../../bus/standard-interfaces';
import { ChannelInterfaceRoomConfig, HandleType, Variant } from '../../spec';
import type { Fields, HandleValue, Value } from './entry';
import { isSecretName, type Secrets } from './secrets';
import {
  argumentLabels,
  handleTypeOf,
  memberLabels,
  nameNumber,
  typeOfKey,
  type Direction,
  type Label,
} from './spec-types';

/** What a call or signal is about: all that it takes to read its reply too. */
export interface Subject {
  readonly interface: string;
  readonly member: string;
  /** The interface whose properties go by their short names. */
  readonly scope?: string;
  /** The property that is got or set. */
  readonly property?: string;
  readonly handleType?: HandleType;
}

/** Tells, by its key, whether a dictionary's value is a secret. 'maybe' hides it here, but not wherever else it stands. */
export type SecretKeys = (key: string) => boolean | 'maybe';

/** A value on the wire, and what the spec calls it. */
type Part = readonly [label: Label, type: DBusType, value: unknown];

const HIDDEN: Value = { kind: 'hidden' };
const UNLABELLED: Label = ['', ''];
/** The spec types a few contacts as plain handles. */
const CONTACT_MEMBERS = ['Contact', 'Remote_Contact', 'key'];

export function subjectOf({ interface: name = '', member = '', signature, body }: ReceivedMessage): Subject {
  const subject = { interface: name, member };
  if (name === ChannelInterfaceRoomConfig.name) return { ...subject, scope: name };
  if (name === Properties.name) {
    const [scope, property] = body.map((each) => (typeof each === 'string' ? each.slice(0, 255) : undefined));
    return { ...subject, scope, property };
  }
  const index = argumentLabels('calls', name, member, signature)?.findIndex(([, type]) => type === 'Handle_Type');
  return { ...subject, handleType: body[index ?? -1] as HandleType | undefined };
}

/** Reads one message's arguments by the spec's types. Secrets are hidden, and told to `secrets`. */
export class ArgumentDecoder {
  /** The handles that were met. */
  readonly handles: HandleValue[] = [];

  constructor(
    private readonly subject: Subject,
    private readonly secrets: Secrets,
    private readonly isSecretKey: SecretKeys = () => false,
  ) {}

  /** Arguments that the spec does not know are named by their positions. */
  decode(direction: Direction, { signature, body }: ReceivedMessage): Fields {
    const { interface: name, member, scope, property, handleType } = this.subject;
    const labels = argumentLabels(direction, name, member, signature);
    const parts = parseSignature(signature, Infinity).map((type, index): Part => {
      const isProperty = property !== undefined && type.kind === 'v';
      const label = isProperty ? ([property, typeOfKey(property, scope) ?? ''] as const) : labels?.[index];
      return [label ?? [String(index), ''], type, body[index]];
    });
    return this.fields(parts, handleType);
  }

  /** A plain handle's type is given by a neighbour. */
  private fields(parts: readonly Part[], handleType?: HandleType): Fields {
    const [, , given] = parts.find(([[, type]]) => type === 'Handle_Type') ?? [];
    const neighbour = given instanceof Variant ? (given.value as unknown) : given;
    const type =
      Object.values(HandleType).find((each): each is HandleType => each === neighbour && typeof each === 'number') ??
      handleType;
    return parts.map((part) => [part[0][0], this.value(part, type)]);
  }

  private value([label, type, value]: Part, handleType?: HandleType): Value {
    const [name, typeName] = label;
    if (type.kind === 'v') {
      const variant = value as Variant;
      return this.value([label, parseSingleType(variant.signature, Infinity), variant.value], handleType);
    }
    if (isSecretName(name) && ['s', 'as', 'ay'].includes(type.signature)) return this.hide(value);

    switch (type.kind) {
      case 'array': {
        if (type.element.kind === 'y') return { kind: 'bytes', bytes: this.secrets.scrubBytes(value as Buffer) };
        const items = (value as unknown[]).map((item) => this.value([label, type.element, item], handleType));
        return { kind: 'list', items };
      }
      case 'struct':
        return this.struct(typeName, type.fields, value as unknown[]);
      case 'dict':
        return isText(type.key)
          ? this.record(typeName, type.value, value as Record<string, unknown>)
          : this.map(typeName, type.key, type.value, value as Map<unknown, unknown>);
      case 'o':
        return { kind: 'path', path: value as string };
      case 's':
        return this.secrets.scrub(value as string);
      case 'u':
        return this.number(label, value as number, handleType);
      default:
        return value as Value;
    }
  }

  private number([name, typeName]: Label, value: number, handleType?: HandleType): Value {
    const plain = CONTACT_MEMBERS.includes(name) ? HandleType.Contact : handleType;
    const type = typeName === 'Handle' ? plain : handleTypeOf(typeName);
    if (!type || value === 0) return nameNumber(typeName, value);
    const handle: HandleValue = { kind: 'handle', type, handle: value };
    this.handles.push(handle);
    return handle;
  }

  private struct(typeName: string, types: readonly DBusType[], values: readonly unknown[]): Value {
    const labels = memberLabels(typeName);
    if (labels.length !== types.length) {
      return { kind: 'list', items: types.map((type, index) => this.value([UNLABELLED, type, values[index]])) };
    }
    const fields = this.fields(types.map((type, index) => [labels[index] ?? UNLABELLED, type, values[index]]));
    // The deprecated Properties interface numbers its properties, so any text may be a room's password.
    const hidesText = typeName === 'Property_Value';
    return {
      kind: 'struct',
      fields: fields.map(([name, each]) => [name, hidesText && typeof each === 'string' ? HIDDEN : each]),
    };
  }

  private record(typeName: string, type: DBusType, record: Readonly<Record<string, unknown>>): Value {
    const valueType = memberLabels(typeName)[1]?.[1] ?? '';
    const parts = Object.entries(record).map(([key, value]): Part => {
      return [[key, typeOfKey(key, this.subject.scope) ?? valueType], type, value];
    });
    const fields = this.fields(parts).map(([key, value]): [string, Value] => {
      const secret = this.isSecretKey(key);
      if (secret === true) return [key, this.hide(record[key])];
      return [key, secret && typeof value !== 'number' && typeof value !== 'boolean' ? HIDDEN : value];
    });
    return { kind: 'record', fields };
  }

  private map(typeName: string, keyType: DBusType, valueType: DBusType, map: ReadonlyMap<unknown, unknown>): Value {
    const [keyLabel = UNLABELLED, valueLabel = UNLABELLED] = memberLabels(typeName);
    const entries = [...map].map(([key, value]): [Value, Value] => [
      this.value([keyLabel, keyType, key]),
      this.value([valueLabel, valueType, value]),
    ]);
    return { kind: 'map', entries };
  }

  /** That a secret is empty is worth knowing, and gives nothing away. */
  private hide(value: unknown): Value {
    this.secrets.learn(value);
    return value === '' ? '' : HIDDEN;
  }
}
