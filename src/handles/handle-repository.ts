import { inspect } from 'node:util';
import { onRejection, TelepathyError } from '../bus/errors';

/** A small integer that stands for a normalized identifier. Zero stands for nobody. */
export type Handle = number;

/** The handles of one type on one connection. A handle is never reused, and lasts as long as the connection. */
export class HandleRepository {
  private readonly ids: string[] = [];
  /** By key, which is the folded identifier. */
  private handles = new Map<string, Handle>();
  /** By identifier: the handles whose key leads to another. */
  private superseded = new Map<string, Handle>();

  /** @internal */
  constructor(
    private readonly normalize: (id: string) => string = (id) => id,
    private readonly fold: (id: string) => string = (id) => id,
  ) {}

  get size(): number {
    return this.ids.length;
  }

  /** The handle for an identifier, made now if need be. Throws InvalidHandle if the identifier is not valid. */
  ensure(id: string): Handle {
    const normalized = this.normalized(id);
    const key = this.keyOf(normalized);
    let handle = this.handles.get(key);
    if (handle === undefined) this.handles.set(key, (handle = this.ids.push(normalized)));
    return handle;
  }

  /**
   * As `ensure`, but the handle's identifier has this very spelling, and from now on all that fold alike lead to it.
   * A handle that they led to before stays valid and keeps its identifier: tell clients that it was renamed.
   */
  respell(id: string): Handle {
    const normalized = this.normalized(id);
    const current = this.ensure(normalized);
    if (this.inspect(current) === normalized) return current;
    const handle = this.superseded.get(normalized) ?? this.ids.push(normalized);
    this.superseded.delete(normalized);
    this.superseded.set(this.inspect(current), current);
    this.handles.set(this.keyOf(normalized), handle);
    return handle;
  }

  /**
   * @internal Folds every identifier anew. Of handles that now fold alike, the first of `preferred` stays, or else the
   * oldest in use. Returns those that gave way, each with the one that stays.
   */
  refold(preferred: readonly Handle[]): Map<Handle, Handle> {
    const inUse = new Set(this.handles.values());
    const handles = new Map<string, Handle>();
    const superseded = new Map<string, Handle>();
    const merged = new Map<Handle, Handle>();
    for (const handle of new Set([...preferred, ...Uint32Array.from(inUse).sort(), ...this.superseded.values()])) {
      const id = this.inspect(handle);
      const key = this.keyOf(id);
      const holder = handles.get(key);
      if (holder === undefined) {
        handles.set(key, handle);
      } else {
        superseded.set(id, handle);
        if (inUse.has(handle)) merged.set(handle, holder);
      }
    }
    this.handles = handles;
    this.superseded = superseded;
    return merged;
  }

  /** The handle for an identifier, if it has one already. An invalid identifier has none. */
  lookUp(id: string): Handle | undefined {
    try {
      return this.handles.get(this.keyOf(this.normalized(id)));
    } catch (error) {
      return ignoreInvalid(error);
    }
  }

  /** As `ensure`, for an identifier from the network: the result is undefined if it is not valid. */
  tryEnsure(id: string): Handle | undefined {
    try {
      return this.ensure(id);
    } catch (error) {
      return ignoreInvalid(error);
    }
  }

  has(handle: Handle): boolean {
    return typeof handle === 'number' && this.ids[handle - 1] !== undefined;
  }

  /** The identifier that a handle stands for. Throws InvalidHandle if there is none. */
  inspect(handle: Handle): string {
    const id = typeof handle === 'number' ? this.ids[handle - 1] : undefined;
    if (id === undefined) throw new TelepathyError('InvalidHandle', `${inspect(handle)} is not a valid handle`);
    return id;
  }

  /** Throws InvalidHandle unless every handle is valid. */
  check(handles: Iterable<Handle>): void {
    for (const handle of handles) this.inspect(handle);
  }

  /** Handles with their identifiers, as signals carry them. Zero is left out. */
  identify(handles: Iterable<Handle>): Map<Handle, string> {
    const ids = new Map<Handle, string>();
    Array.from(handles).forEach((handle) => handle !== 0 && ids.set(handle, this.inspect(handle)));
    return ids;
  }

  private normalized(id: string): string {
    if (typeof id !== 'string') throw new TelepathyError('InvalidHandle', 'an identifier must be a string');
    const normalized = checkResult('a normalizer', this.normalize(id));
    if (normalized === '') throw new TelepathyError('InvalidHandle', 'an identifier cannot be empty');
    return normalized;
  }

  private keyOf(normalized: string): string {
    return checkResult('hook.foldId', this.fold(normalized));
  }
}

function checkResult(hook: string, result: unknown): string {
  if (typeof result === 'string') return result;
  // The error below reports the slip. Left unhandled, a rejection would end the process as well.
  onRejection(result, () => undefined);
  throw new TypeError(`${hook} must return a string, and cannot be async`);
}

function ignoreInvalid(error: unknown): undefined {
  if (error instanceof TelepathyError) return undefined;
  throw error;
}
