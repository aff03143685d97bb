import { isIPv6 } from 'node:net';
import { aliasOf, profileFromTxt, type Profile } from './profile';
import type { Endpoint, ServiceResolver } from './service-resolver';

/** A live view of one user. It stays the same object for as long as anything holds the contact. */
export interface Contact {
  /** The service's instance name, such as `ada@laptop`. Case matters, and it need not be a valid JID. */
  readonly name: string;
  readonly online: boolean;
  /**
   * Whose share of a `Budget` the contact draws on: the address that the announcement came from, whatever names and
   * addresses it lists. Where discovery hides that, it is the announced host name. '' if there has been no announcement.
   */
  readonly host: string;
  readonly alias: string;
  /** What they last published. It outlasts their services, so an open chat keeps its title. */
  readonly profile: Profile;
  /** Where to reach them, over all their services, best first. */
  readonly endpoints: readonly Endpoint[];
}

const BLANK_PROFILE = profileFromTxt(new Map());

/** A contact as the manager sees it. Nothing else changes one. */
export class ContactRecord implements Contact {
  /** One for each interface and family on which the name is announced. */
  readonly services = new Map<string, ServiceResolver>();
  holds = 0;
  /** Whether a service has resolved since the contact last had none. */
  resolved = false;
  online = false;
  host = '';
  profile = BLANK_PROFILE;

  constructor(readonly name: string) {}

  get alias(): string {
    return aliasOf(this.name, this.profile);
  }

  get endpoints(): Endpoint[] {
    const all = [...this.services.values()].flatMap((service) => service.endpoints);
    const distinct = new Map(all.map((endpoint) => [`${endpoint.address} ${endpoint.port}`, endpoint]));
    // IPv4 first: some clients announce IPv6 addresses on which they do not listen.
    return [...distinct.values()].sort((a, b) => Number(isIPv6(a.address)) - Number(isIPv6(b.address)));
  }
}
