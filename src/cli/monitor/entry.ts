import type { HandleType } from '../../spec';

/** Its `id` is filled in once it is known. */
export interface HandleValue {
  readonly kind: 'handle';
  readonly type: HandleType;
  readonly handle: number;
  id?: string;
}

export type Fields = readonly (readonly [name: string, value: Value])[];

/** A D-Bus value, as the spec means it. */
export type Value =
  | string
  | number
  | bigint
  | boolean
  | HandleValue
  | { readonly kind: 'hidden' }
  | { readonly kind: 'path'; readonly path: string }
  | { readonly kind: 'bytes'; readonly bytes: Buffer }
  | { readonly kind: 'enum'; readonly name: string }
  | { readonly kind: 'flags'; readonly names: readonly string[] }
  | { readonly kind: 'list'; readonly items: readonly Value[] }
  | { readonly kind: 'struct' | 'record'; readonly fields: Fields }
  | { readonly kind: 'map'; readonly entries: readonly (readonly [Value, Value])[] };

interface Member {
  readonly path: string;
  readonly interface: string;
  readonly member: string;
}

/** One line of output. */
export type Entry = { readonly time: number; readonly manager?: string } & (
  | { readonly type: 'running' | 'started' | 'exited'; readonly process: string }
  | { readonly type: 'dropped'; readonly count: number }
  | { readonly type: 'debug'; readonly domain: string; readonly level: string; readonly text: string }
  | (Member & { readonly type: 'signal'; readonly args: Fields })
  | (Member & { readonly type: 'call'; readonly call: number; readonly sender: string; readonly args: Fields })
  | (Member & { readonly type: 'reply'; readonly call: number; readonly ms: number; readonly args: Fields })
  | (Member & {
      readonly type: 'error';
      readonly call: number;
      readonly ms: number;
      readonly error: string;
      readonly text: string;
    })
);
