/** Argument names and their signatures, in order. */
export type Arguments = Readonly<Record<string, string>>;

// The `types` fields exist for the compiler alone: they are never set.

export interface Method<In extends unknown[] = unknown[], Out = unknown> {
  readonly in: Arguments;
  readonly out: Arguments;
  readonly inSignature: string;
  readonly outSignature: string;
  /** With one result, `Out` is that value. With several, it is a tuple. */
  readonly resultCount: number;
  readonly types?: [In, Out];
}

export interface Signal<Args extends unknown[] = unknown[]> {
  readonly args: Arguments;
  readonly signature: string;
  readonly types?: Args;
}

export type Access = 'read' | 'write' | 'readwrite';

/** A property, or a contact attribute. */
export interface Property<T = unknown, A extends Access = Access> {
  readonly signature: string;
  readonly access: A;
  readonly types?: [T];
}

/** One D-Bus interface. The same value types both the object that serves it and the proxy that calls it. */
export interface Descriptor {
  readonly name: string;
  readonly methods: Readonly<Record<string, Method>>;
  readonly signals: Readonly<Record<string, Signal>>;
  readonly properties: Readonly<Record<string, Property>>;
  readonly contactAttributes: Readonly<Record<string, Property>>;
}

export type MethodName<D extends Descriptor> = keyof D['methods'] & string;
export type SignalName<D extends Descriptor> = keyof D['signals'] & string;
export type PropertyName<D extends Descriptor> = keyof D['properties'] & string;

export type MethodArgs<D extends Descriptor, M extends MethodName<D>> = NonNullable<D['methods'][M]['types']>[0];
export type MethodResult<D extends Descriptor, M extends MethodName<D>> = NonNullable<D['methods'][M]['types']>[1];
export type SignalArgs<D extends Descriptor, S extends SignalName<D>> = NonNullable<D['signals'][S]['types']>;
export type ValueOf<P extends Property> = NonNullable<P['types']>[0];
export type PropertyValues<D extends Descriptor> = { [P in PropertyName<D>]: ValueOf<D['properties'][P]> };

const signatureOf = (args: Arguments): string => Object.values(args).join('');

export function method<In extends unknown[], Out = void>(input: Arguments, output: Arguments = {}): Method<In, Out> {
  return {
    in: input,
    out: output,
    inSignature: signatureOf(input),
    outSignature: signatureOf(output),
    resultCount: Object.keys(output).length,
  };
}

export function signal<Args extends unknown[]>(args: Arguments): Signal<Args> {
  return { args, signature: signatureOf(args) };
}

export function property<T>(signature: string): Property<T, 'read'> {
  return { signature, access: 'read' };
}

export function writableProperty<T>(
  signature: string,
  access: 'write' | 'readwrite' = 'readwrite',
): Property<T, 'write' | 'readwrite'> {
  return { signature, access };
}
