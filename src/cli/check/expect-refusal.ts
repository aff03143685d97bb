import { isRefusal, shortError } from './probe';

export const NO_SUCH_HANDLE = 0xffff_fff0;

/** Yields a line unless `attempt` is refused: with the error `code`, if the spec names one. */
export async function* expectRefusal(what: string, attempt: Promise<unknown>, code?: string): AsyncGenerator<string> {
  try {
    await attempt;
    yield `${what} was accepted`;
  } catch (error) {
    if (!isRefusal(error)) throw error;
    if (code && shortError(error) !== code) yield `${what} was refused with ${shortError(error)}`;
  }
}
