import { canonicalAddress } from '../contacts/canonical-address';
import type { ContactManager } from '../contacts/contact-manager';

const LOOPBACK_OR_ANY = /^(127\.|0\.|::1?$)/;

/** The addresses that count as a contact's own: that of our stream with them, then those that they announce. */
export class PeerAddresses {
  constructor(
    private readonly contacts: ContactManager,
    private readonly contact: string,
    private readonly streamAddress: string,
  ) {}

  includes(socketAddress: string): boolean {
    return this.all.includes(canonicalAddress(socketAddress));
  }

  /** The address that the contact means by `host`, if it is theirs. Their zone for a link is not ours. */
  find(host: string): string | undefined {
    const wanted = withoutZone(canonicalAddress(host));
    return this.all.find((address) => withoutZone(address) === wanted);
  }

  /** Where to call the contact when they name `host`. An address that they merely announce could be a third party's. */
  dialable(host: string): string | undefined {
    const named = this.find(host);
    const contact = this.contacts.get(this.contact);
    return named && (contact?.provenEndpoints.some(({ address }) => address === named) ? named : this.streamAddress);
  }

  /** Anyone can announce 127.0.0.1, which would make our own machine's services theirs. */
  private get all(): string[] {
    const announced = this.contacts.get(this.contact)?.addresses ?? [];
    return [this.streamAddress, ...announced.filter((address) => !LOOPBACK_OR_ANY.test(address))];
  }
}

export function withoutZone(address: string): string {
  return address.replace(/%.*/, '');
}
