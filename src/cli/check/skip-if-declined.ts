import { Skip } from './rule';
import { isTelepathyRefusal } from './trial';

/** For `catch`, on a call that a protocol or a server is free to decline. */
export function skipIfDeclined(error: unknown): never {
  throw isTelepathyRefusal(error) ? new Skip(error.message) : error;
}
