import type { Descriptor, PropertyName, PropertyValues } from '../spec/descriptor';
import { Variant, type VariantMap } from '../spec/variant';
import { isIntegerCode, toInteger } from './integers';

/**
 * The value in a variant if it has the wanted type, else undefined. An integer of another width counts when it is in
 * range, because clients in dynamic languages rarely get to choose the width.
 */
export function unwrap(variant: Variant | undefined, signature: string): unknown {
  if (variant === undefined || variant.signature === signature) return variant?.value;
  if (!isIntegerCode(signature) || !isIntegerCode(variant.signature)) return undefined;
  return toInteger(signature, BigInt(variant.value as number | bigint));
}

/** `Interface.Property`, as properties are named in channel requests and announcements. */
export function qualify<D extends Descriptor>(descriptor: D, property: PropertyName<D>): string {
  return `${descriptor.name}.${property}`;
}

export interface KeyStyle {
  /** Keys are `Interface.Property` rather than `Property`. */
  readonly qualified?: boolean;
}

/** Wraps property values in variants of the types that their interface declares. Undefined values are left out. */
export function wrapProperties<D extends Descriptor>(
  descriptor: D,
  values: Partial<PropertyValues<D>>,
  { qualified }: KeyStyle = {},
): VariantMap {
  const variants: Record<string, Variant> = {};
  for (const [name, { signature }] of Object.entries(descriptor.properties)) {
    const value: unknown = values[name];
    if (value !== undefined) variants[qualified ? qualify(descriptor, name) : name] = new Variant(signature, value);
  }
  return variants;
}

/** Picks out an interface's properties. Those that are absent or of the wrong type are left out. */
export function unwrapProperties<D extends Descriptor>(
  descriptor: D,
  variants: VariantMap,
  { qualified }: KeyStyle = {},
): Partial<PropertyValues<D>> {
  const values: Record<string, unknown> = {};
  for (const [name, { signature }] of Object.entries(descriptor.properties)) {
    const value = unwrap(variants[qualified ? qualify(descriptor, name) : name], signature);
    if (value !== undefined) values[name] = value;
  }
  return values as Partial<PropertyValues<D>>;
}

/** The entries that have a value. */
export function withoutUndefined(variants: VariantMap): VariantMap {
  return Object.fromEntries(Object.entries(variants).filter(([, { value }]) => value !== undefined));
}
