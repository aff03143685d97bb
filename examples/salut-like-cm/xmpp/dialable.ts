import { isIPv4 } from 'node:net';
import type { Contact } from '../contacts/contact';
import type { Endpoint } from '../contacts/service-resolver';

type Machine = { has(address: string): boolean };

/**
 * Where we may call a contact of our own accord: only at the address that announced them. One of our own machine's is
 * another user's, but only over IPv4, where the kernel drops a packet that forges it.
 */
export function dialableUnasked({ provenEndpoints }: Contact, own: Machine): Endpoint[] {
  return provenEndpoints.filter(({ address }) => isIPv4(address) || !own.has(address));
}

/** Where we may call a contact for the user: anywhere, but on our own machine only if they may be there. */
export function dialableForUser({ endpoints, sources }: Contact, own: Machine): Endpoint[] {
  const isElsewhere = sources.length > 0 && !sources.some((source) => own.has(source));
  return endpoints.filter(({ address }) => !isElsewhere || !own.has(address));
}
