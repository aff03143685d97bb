import { TelepathyError, type ErrorCode } from '../../../src/bus/errors';
import type { Handlers, Implementation } from '../../../src/bus/implementation';
import type { Descriptor } from '../../../src/spec';

export const [SELF, BOB] = [1, 2];

/** What the faulty manager lends to the interfaces that it is made of. */
export interface Workshop {
  readonly ids: readonly string[];
  has(fault: string): boolean;
  serve<D extends Descriptor>(descriptor: D, given: Partial<Handlers<D>>): Implementation<D>;
}

export function refuse(code: ErrorCode): never {
  throw new TelepathyError(code, 'no');
}
