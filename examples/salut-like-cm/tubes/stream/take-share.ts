import type { Budget } from '../../scheduling/budget';
import { SendError } from '../../xmpp/send-error';

/**
 * Takes one of a host's share until `signal` aborts.
 *
 * @param what - What is counted, in the plural.
 * @throws SendError if none is left.
 */
export function takeShare(budget: Budget, host: string, what: string, signal: AbortSignal): void {
  if (!budget.take(host, signal)) throw new SendError('congested', `there are too many ${what}`);
}
