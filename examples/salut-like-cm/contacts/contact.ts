import { isIPv4 } from 'node:net';
import { aliasOf, profileFromTxt, type Profile } from './profile';
import type { Endpoint, ServiceResolver } from './service-resolver';

/** A live view of one user. It stays the same object for as long as anything holds the contact. */
export interface Contact {
  /** The service's instance name, such as `ada@laptop`, as this connection first met it. It need not be a valid JID. */
  readonly name: string;
  /** The name as they announce it, which may differ in case. It is the one for the wire: Salut knows no other. */
  readonly spelling: string;
  readonly online: boolean;
  /**
   * Whose share of a `Budget` the contact draws on: the address that the announcement came from, whatever names and
   * addresses it lists. Where discovery hides that, it is the announced host name. '' if there has been no announcement.
   */
  readonly host: string;
  readonly alias: string;
  /** What they last published. It outlasts their services, so an open chat keeps its title. */
  readonly profile: Profile;
  /** False if their TXT record is empty, or was waited for in vain: `profile` then tells nothing. */
  readonly described: boolean;
  /** Where to reach them, over all their services, best first. */
  readonly endpoints: readonly Endpoint[];
  /** The endpoints at the very address that announced them. Any other could be a third party's. */
  readonly provenEndpoints: readonly Endpoint[];
  /** Where their announcements came from. Empty if discovery hides that. */
  readonly sources: readonly string[];
  /** Where they may call from: the addresses that they announce, and those that they announce from. */
  readonly addresses: readonly string[];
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
  described = false;
  host = '';
  profile = BLANK_PROFILE;

  spelling: string;
  /** Gives back what the services took of their announcer's share. */
  refund?: () => void;

  constructor(readonly name: string) {
    this.spelling = name;
  }

  get alias(): string {
    return aliasOf(this.name, this.profile);
  }

  get endpoints(): Endpoint[] {
    return bestFirst([...this.provenEndpoints, ...[...this.services.values()].flatMap(({ endpoints }) => endpoints)]);
  }

  get provenEndpoints(): Endpoint[] {
    return bestFirst(
      [...this.services.values()].flatMap(({ endpoints, source }) =>
        endpoints.filter(({ address }) => address === source),
      ),
    );
  }

  get sources(): string[] {
    return [...this.services.values()].flatMap(({ source }) => source ?? []);
  }

  get addresses(): string[] {
    return [...new Set([...this.endpoints.map(({ address }) => address), ...this.sources])];
  }
}

function bestFirst(endpoints: readonly Endpoint[]): Endpoint[] {
  const distinct = new Map(endpoints.map((endpoint) => [`${endpoint.address} ${endpoint.port}`, endpoint]));
  // IPv4 first: some clients announce IPv6 addresses on which they do not listen.
  return [...distinct.values()].sort((a, b) => Number(isIPv4(b.address)) - Number(isIPv4(a.address)));
}
