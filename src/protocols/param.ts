import type { TypedParameter } from '../base-connection/parameter-values';

/** Returns the value to use, which may be a normalized one, or throws an Error that says what is wrong with it. */
export type Filter<T> = (value: T) => T;

export interface ParameterOptions<T> {
  /** The client must give it. */
  readonly required?: boolean;
  /** The client must give it when the parameter `register` is true. */
  readonly register?: boolean;
  /** Clients hide it and keep it in a keyring. The framework never quotes it. By default only `password` is. */
  readonly secret?: boolean;
  /** Its name is `Interface.Property`, and one of the connection's mixins serves that property. */
  readonly dbusProperty?: boolean;
  /** Stored accounts may still have it: it is accepted, and the connection never sees it. */
  readonly obsolete?: boolean;
  readonly default?: T;
  /** Runs on a value that the client gave, not on the default. */
  readonly filter?: Filter<T>;
}

/** One parameter of a protocol, as `param` makes them. `T` is what the connection sees. */
export interface ParameterSpec<T = unknown> extends TypedParameter<T> {
  readonly signature: string;
  readonly options: ParameterOptions<unknown>;
  /** @internal Stands in where the spec wants a value and there is no default. */
  readonly empty: unknown;
}

export type ParameterSpecs = Readonly<Record<string, ParameterSpec>>;

/** Declares a parameter whose values have the type `T`. */
export interface ParameterBuilder<T> {
  (options: ParameterOptions<T> & { readonly obsolete: true }): ParameterSpec<never>;
  (options: ParameterOptions<T> & ({ readonly required: true } | { readonly default: T })): ParameterSpec<T>;
  (options?: ParameterOptions<T>): ParameterSpec<T | undefined>;
}

function builder<T>(signature: string, empty: T): ParameterBuilder<T> {
  return (options = {}): ParameterSpec<never> => ({ signature, options: options as ParameterOptions<unknown>, empty });
}

/** Declares parameters: `{ port: param.uint16({ default: 6667, filter: nonZero }) }`. */
export const param = {
  string: builder<string>('s', ''),
  boolean: builder<boolean>('b', false),
  byte: builder<number>('y', 0),
  int16: builder<number>('n', 0),
  uint16: builder<number>('q', 0),
  int32: builder<number>('i', 0),
  uint32: builder<number>('u', 0),
  int64: builder<bigint>('x', 0n),
  uint64: builder<bigint>('t', 0n),
  double: builder<number>('d', 0),
  objectPath: builder<string>('o', '/'),
  strings: builder<readonly string[]>('as', []),
  bytes: builder<Uint8Array>('ay', new Uint8Array()),
} as const;

/** A filter that rejects an empty string or array. */
export function nonEmpty<T extends { readonly length: number }>(value: T): T {
  if (value.length === 0) throw new Error('it must not be empty');
  return value;
}

/** A filter that rejects zero. */
export function nonZero<T extends number | bigint>(value: T): T {
  if (Number(value) === 0) throw new Error('it must not be zero');
  return value;
}
