/** Publishing and finding a `SharedService`. */
import type { SharedService, Sighting } from '../dns-sd';
import type { LinkTask, MdnsLink } from './mdns-link';
import { nameCodec } from '../wire/name-codec';
import { instanceOf, serviceName, typeName } from '../names';
import type { DnsRecord, Question } from '../wire/records';
import { HOST_TTL, OTHER_TTL, SERVICE_TYPES } from './service-records';
import { encodeTxt } from '../txt-codec';

/**
 * The SRV target, which bears the address. It is the service's own name, except that Salut leaves the dots in an
 * instance unescaped, and our records must equal its own. That cannot be done where it would make no valid name.
 */
export function hostOf(instance: string, type: string): string {
  return /\\|^\.|\.\.|\.$/.test(instance) ? serviceName(instance, type) : `${instance}.${typeName(type)}`;
}

/**
 * None has the cache-flush bit, since none is ours alone (RFC 6762 section 10.2). The PTR record is as short-lived as
 * the SRV record, so that a service whose publishers have all vanished does not stay listed for an hour.
 */
export function sharedRecords({ type, name: instance, address, port, txt }: SharedService): DnsRecord[] {
  const name = serviceName(instance, type);
  const host = hostOf(instance, type);
  // Throws now for a name that no packet could carry.
  nameCodec.encode(name);
  return [
    { name: typeName(type), type: 'PTR', ttl: HOST_TTL, flush: false, data: name },
    { name, type: 'SRV', ttl: HOST_TTL, flush: false, data: { priority: 0, weight: 0, port, target: host } },
    { name, type: 'TXT', ttl: OTHER_TTL, flush: false, data: encodeTxt(txt) },
    { name: host, type: 'A', ttl: HOST_TTL, flush: false, data: address },
    { name: SERVICE_TYPES, type: 'PTR', ttl: OTHER_TTL, flush: false, data: typeName(type) },
  ];
}

export function shareOn({ responder, transport }: MdnsLink, records: readonly DnsRecord[]): LinkTask | undefined {
  if (transport.family !== 'IPv4') return undefined;
  responder.hold(records);
  return {
    rejoined: () => responder.announce(({ flush }) => !flush),
    stop() {
      responder.release(records);
      responder.sayGoodbye(records);
    },
  };
}

/** Follows one shared service on any number of links. */
export class Locator {
  private readonly links = new Set<MdnsLink>();
  private readonly service: Question<'SRV'>;
  private readonly address: Question<'A'>;

  constructor(
    private readonly type: string,
    instance: string,
    private readonly sighted: (sighting: Sighting) => void,
  ) {
    this.service = { name: serviceName(instance, type), type: 'SRV' };
    this.address = { name: hostOf(instance, type), type: 'A' };
  }

  watchOn(link: MdnsLink): LinkTask | undefined {
    if (link.transport.family !== 'IPv4') return undefined;
    this.links.add(link);
    // Avahi probes for a shared service too, and gives up if ours differs. Its probe is then all that we ever hear.
    const watches = [this.service, this.address].map((question) =>
      link.querier.watch(question, () => this.report(), true),
    );
    return {
      stop: () => {
        for (const unwatch of watches) unwatch();
        this.links.delete(link);
        this.report();
      },
    };
  }

  private report(): void {
    const services = [...this.links].flatMap(({ querier }) => querier.answers(this.service));
    const addresses = [...this.links].flatMap(({ querier }) => querier.answers(this.address));
    this.sighted({
      names: [...new Set(services.flatMap((record) => instanceOf(record.name, this.type) ?? []))],
      addresses: [...new Set(addresses.map(({ data }) => data))],
      ports: [...new Set(services.map(({ data }) => data.port))],
    });
  }
}
