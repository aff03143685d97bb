const BASIC = ['y', 'b', 'n', 'q', 'i', 'u', 'x', 't', 'd', 'h', 's', 'o', 'g'] as const;
export type BasicCode = (typeof BASIC)[number];

/** One complete D-Bus type. `signature` spells it, and `depth` counts its nested containers. */
export type DBusType = { readonly signature: string; readonly depth: number } & (
  | { readonly kind: BasicCode | 'v' }
  | { readonly kind: 'array'; readonly element: DBusType }
  | { readonly kind: 'dict'; readonly key: DBusType; readonly value: DBusType }
  | { readonly kind: 'struct'; readonly fields: readonly DBusType[] }
);

// D-Bus specification, "Valid Signatures".
const MAX_LENGTH = 255;
const MAX_NESTING = 32;

const isBasic = (code: string): code is BasicCode => (BASIC as readonly string[]).includes(code);

/** Splits a signature into its complete types, or throws a TypeError that says what is wrong with it. */
export function parseSignature(signature: string, maxNesting: number = MAX_NESTING): DBusType[] {
  let position = 0;

  function fail(reason: string): never {
    throw new TypeError(`invalid signature '${signature}': ${reason}`);
  }

  function next(arrays: number, structs: number): DBusType {
    if (arrays > maxNesting || structs > maxNesting) fail(`more than ${maxNesting} levels deep`);
    const start = position;
    const code = signature[position++] ?? fail('it ends too soon');
    const around = (...parts: DBusType[]) => ({
      signature: signature.slice(start, position),
      depth: 1 + Math.max(...parts.map((part) => part.depth)),
    });

    if (code === 'v' || isBasic(code)) return { kind: code, signature: code, depth: 0 };
    if (code === '(') {
      const fields: DBusType[] = [];
      do fields.push(next(arrays, structs + 1));
      while (signature[position] !== ')');
      position++;
      return { kind: 'struct', fields, ...around(...fields) };
    }
    if (code !== 'a') fail(`unexpected '${code}'`);
    if (signature[position] !== '{') {
      const element = next(arrays + 1, structs);
      return { kind: 'array', element, ...around(element) };
    }
    position++;
    const key = next(arrays + 1, structs + 1);
    const value = next(arrays + 1, structs + 1);
    if (!isBasic(key.kind)) fail('a dictionary key must be a basic type');
    if (signature[position++] !== '}') fail('a dictionary entry has exactly two fields');
    // The array and its entry are a container each.
    return { kind: 'dict', key, value, ...around(value), depth: value.depth + 2 };
  }

  if (signature.length > MAX_LENGTH) fail(`longer than ${MAX_LENGTH} characters`);
  const types: DBusType[] = [];
  while (position < signature.length) types.push(next(0, 0));
  return types;
}

/** Parses a signature that must hold exactly one type, as a variant's or a property's does. */
export function parseSingleType(signature: string, maxNesting?: number): DBusType {
  const [type, ...rest] = parseSignature(signature, maxNesting);
  if (!type || rest.length > 0) throw new TypeError(`invalid signature '${signature}': not a single type`);
  return type;
}

const ALIGNMENT: Readonly<Record<DBusType['kind'], number>> = {
  ...{ y: 1, g: 1, v: 1, n: 2, q: 2 },
  ...{ b: 4, i: 4, u: 4, h: 4, s: 4, o: 4, array: 4, dict: 4 },
  ...{ x: 8, t: 8, d: 8, struct: 8 },
};

export function alignmentOf(type: DBusType): number {
  return ALIGNMENT[type.kind];
}

/** Dictionaries with such keys are plain objects. All others are `Map`s. */
export function isText(type: DBusType): boolean {
  return type.kind === 's' || type.kind === 'o' || type.kind === 'g';
}

/** Other programs choose the signatures of the variants that we read, so the cache cannot be allowed to grow. */
const MAX_CACHED = 1024;

/** Makes `compile` run once per signature. */
export function cachedBySignature<T>(compile: (signature: string) => T): (signature: string) => T {
  const cache = new Map<string, T>();
  return (signature) => {
    let compiled = cache.get(signature);
    if (compiled === undefined) {
      if (cache.size === MAX_CACHED) cache.clear();
      cache.set(signature, (compiled = compile(signature)));
    }
    return compiled;
  };
}
