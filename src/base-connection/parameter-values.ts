/** What a connection needs to know of a parameter's spec: the type that it parses to. */
export interface TypedParameter<T = unknown> {
  /** For the compiler alone: it is never set. */
  readonly types?: [T];
}

export type TypedParameters = Readonly<Record<string, TypedParameter>>;

type Parsed<P extends TypedParameter> = NonNullable<P['types']>[0];
type Presence<T> = [T] extends [never] ? 'ignored' : undefined extends T ? 'optional' : 'certain';
type Those<S extends TypedParameters, Which> = {
  readonly [K in keyof S as Presence<Parsed<S[K]>> extends Which ? K : never]: Parsed<S[K]>;
};

/** The object that a connection sees. A parameter is optional unless it is required or has a default. */
export type ParameterValues<S extends TypedParameters> = Those<S, 'certain'> & Partial<Those<S, 'optional'>>;
