import { Lifetime, onAbort } from 'telepathy-ts';
import type { ContactManager } from '../contacts/contact-manager';
import type { Clock } from '../scheduling/clock';
import type { Security } from './security';
import type { AwaitRoom } from './xmpp-stream';

/** How far multicast DNS may lag behind TCP. Less than the time that a caller gives us to answer its header. */
export const DISCOVERY_TIMEOUT = 5000;

/** What opening a stream needs, in either direction. */
export interface StreamContext {
  readonly contacts: ContactManager;
  readonly clock: Clock;
  readonly security: Security;
  /** For our headers: see `Line.session`. */
  readonly session?: string;
  readonly awaitRoom?: AwaitRoom;
}

/** Tries `find` now and as contacts come and go. Gives undefined if it finds nothing in time, or `signal` aborts. */
export function awaitDiscovery<T>(
  { contacts, clock }: Pick<StreamContext, 'contacts' | 'clock'>,
  find: () => T | undefined,
  signal: AbortSignal,
): Promise<T | undefined> {
  return new Promise((resolve) => {
    const wait = new Lifetime(signal);
    const check = (): void => {
      const found = find();
      if (found === undefined) return;
      resolve(found);
      wait.abort();
    };
    onAbort(wait.signal, () => resolve(undefined));
    clock.after(DISCOVERY_TIMEOUT, () => wait.abort(), wait.signal);
    contacts.watch({ appeared: check, located: check, gone: check }, wait.signal);
    check();
  });
}
