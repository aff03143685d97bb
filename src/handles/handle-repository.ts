import { inspect } from 'node:util';
import { onRejection, TelepathyError } from '../bus/errors';

/** A small integer that stands for a normalized identifier. Zero stands for nobody. */
export type Handle = number;

/** The handles of one type on one connection. A handle is never reused, and lasts as long as the connection. */
export class HandleRepository {
  private readonly ids: string[] = [];
  private readonly handles = new Map<string, Handle>();

  /** @internal */
  constructor(private readonly normalize: (id: string) => string = (id) => id) {}

  get size(): number {
    return this.ids.length;
  }

  /** The handle for an identifier, made now if need be. Throws InvalidHandle if the identifier is not valid. */
  ensure(id: string): Handle {
    const normalized = this.normalized(id);
    if (normalized === '') throw new TelepathyError('InvalidHandle', 'an identifier cannot be empty');
    let handle = this.handles.get(normalized);
    if (handle === undefined) this.handles.set(normalized, (handle = this.ids.push(normalized)));
    return handle;
  }

  /** The handle for an identifier, if it has one already. An invalid identifier has none. */
  lookUp(id: string): Handle | undefined {
    return unlessInvalid(() => this.handles.get(this.normalized(id)));
  }

  /** As `ensure`, for an identifier from the network: the result is undefined if it is not valid. */
  tryEnsure(id: string): Handle | undefined {
    return unlessInvalid(() => this.ensure(id));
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
    const normalized: unknown = this.normalize(id);
    if (typeof normalized === 'string') return normalized;
    // The error below reports the slip. Left unhandled, a rejection would end the process as well.
    onRejection(normalized, () => undefined);
    throw new TypeError('a normalizer must return a string, and cannot be async');
  }
}

function unlessInvalid(find: () => Handle | undefined): Handle | undefined {
  try {
    return find();
  } catch (error) {
    if (error instanceof TelepathyError) return undefined;
    throw error;
  }
}
