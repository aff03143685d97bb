import { inspect } from 'node:util';
import fc from 'fast-check';
import type { Wire } from './wire';

type Path = readonly (string | number)[];

export interface Mutator<Args extends readonly unknown[]> {
  /** A `Session` or a `Service`. Its wire is cleared. */
  readonly session: { readonly wire: Wire; sync(): Promise<unknown> };
  /** Everything that clients can read, fetched over the bus. It must reject if any of it is unreadable. */
  read(): Promise<unknown>;
  /** Valid arguments, by the names that errors give them. Each is spoilt in turn, and so is all that it holds. */
  readonly args: { readonly [name: string]: Args[number] };
  /** Gets the arguments in their order. It may be async. */
  mutate(...args: Args): unknown;
  /** Runs before each attempt, to bring back a state in which the valid arguments would change something. */
  reset?(): unknown;
  /** Errors that need not name the field. One that says that a value is not a valid handle never needs to. */
  readonly otherErrors?: RegExp;
}

/** Tried in every place. */
const AWKWARD: readonly unknown[] = [
  ...[undefined, null, true, NaN, -1, 1.5, 2 ** 32, 17, '', 'a\0\ud800', '__proto__', [], [null], {}],
  JSON.parse('{"__proto__": {"length": 1}, "toString": 1}'),
];

/**
 * Calls a mutator with values that JSON.parse could give, and with awkward numbers, in each place of its arguments.
 * Either it throws an error that names the field, has changed nothing and has sent no signal; or all is still readable.
 */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- The mutator's own types are what is being broken.
export async function checkBadValues<Args extends readonly unknown[] = any[]>(mutator: Mutator<Args>, numRuns = 25) {
  const { session, args, otherErrors } = mutator;
  const call = (given: object) => mutator.mutate(...(Object.values(given) as unknown as Args));
  await mutator.reset?.();
  await call(args);
  let before = await mutator.read();

  async function attempt(path: Path, value: unknown) {
    if (mutator.reset) {
      await mutator.reset();
      before = await mutator.read();
    }
    session.wire.clear();
    let refusal: { error: unknown } | undefined;
    try {
      await call(replaced(args, path, value));
    } catch (error) {
      refusal = { error };
    }
    const [after] = await Promise.all([mutator.read(), session.sync()]);
    if (refusal) {
      expectNamed(refusal.error, path, otherErrors);
      expect(session.wire.names().filter((name) => !/^(reply|error) /.test(name))).toEqual([]);
      expect(after).toEqual(before);
    }
    before = after;
  }

  await fc.assert(fc.asyncProperty(...spoilers(args), attempt), parameters(args, numRuns));
}

/**
 * The same for a constructor's options, without a bus: `create` throws an error that names the field, or `use` gets
 * what it made and must not throw.
 */
export async function checkBadOptions<Options extends object, Made>(
  options: Options,
  create: (options: Options) => Made,
  { use, otherErrors }: { use?: (made: Made) => unknown; otherErrors?: RegExp } = {},
) {
  const args = { options };
  await use?.(create(options));
  async function attempt(path: Path, value: unknown) {
    let made: Made;
    try {
      made = create(replaced(args, path, value).options);
    } catch (error) {
      return expectNamed(error, path, otherErrors);
    }
    await use?.(made);
  }
  await fc.assert(fc.asyncProperty(...spoilers(args), attempt), parameters(args, 25));
}

function spoilers(args: object) {
  return [fc.constantFrom(...pathsIn(args)), fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.double())] as [
    fc.Arbitrary<Path>,
    fc.Arbitrary<unknown>,
  ];
}

function parameters(args: object, numRuns: number) {
  const examples = pathsIn(args).flatMap((path) => AWKWARD.map((value): [Path, unknown] => [path, value]));
  return { seed: 1, examples, numRuns: examples.length + numRuns, endOnFailure: true, includeErrorInReport: true };
}

function expectNamed(error: unknown, path: Path, otherErrors?: RegExp) {
  const field = path.filter((key) => typeof key === 'string').at(-1) ?? '';
  const message = String((error as Error | undefined)?.message);
  // V8's own complaints often quote a name too, but by accident.
  const isAccident = /Cannot (read|destructure|convert|use)|is not (a function|iterable|an entry object)/.test(message);
  if (!isAccident && (message.includes(field) || /not a valid handle/.test(message) || otherErrors?.test(message)))
    return;
  throw new Error(`expected an error that names '${field}', got ${inspect(error)}`);
}

/** Arrays and object literals have places within them. Dates, buffers, maps and functions are replaced whole. */
function hasPlaces(value: unknown): value is Record<string | number, unknown> {
  return Array.isArray(value) || (typeof value === 'object' && value?.constructor === Object);
}

function pathsIn(value: unknown): Path[] {
  if (!hasPlaces(value)) return [];
  const keys = Array.isArray(value) ? [...value.keys()] : Object.keys(value);
  return keys.flatMap((key) => [[key], ...pathsIn(value[key]).map((rest) => [key, ...rest])]);
}

function replaced<T>(whole: T, [key, ...rest]: Path, value: unknown): T {
  if (key === undefined || !hasPlaces(whole)) return value as T;
  return Object.assign(Array.isArray(whole) ? [...whole] : { ...whole }, {
    [key]: replaced(whole[key], rest, value),
  }) as T;
}
