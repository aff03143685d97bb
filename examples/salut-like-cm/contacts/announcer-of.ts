import type { Resolution, Service } from '../dns-sd/dns-sd';
import { foldCase } from '../dns-sd/names';
import { canonicalAddress } from './canonical-address';

/**
 * The host to charge for a service: the address that announced it. Where discovery hides that, there is only the host
 * name that the service claims, and until it has resolved, nothing ties it to any other.
 */
export function announcerOf({ name, source }: Service, resolution?: Resolution): string {
  if (source !== undefined) return canonicalAddress(source);
  return resolution ? `host ${foldCase(resolution.host)}` : `service ${name}`;
}
