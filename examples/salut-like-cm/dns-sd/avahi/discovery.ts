/** Turns the records in Avahi's cache into services, resolutions, addresses and sightings. */
import { Lifetime } from 'telepathy-ts';
import type { Clock } from '../../scheduling/clock';
import type { AddressListener, BrowseListener, Link, Resolution, Service, Sighting } from '../dns-sd';
import { isLinkLocalIpv6 } from '../links/subnets';
import { hostOf } from '../multicast/shared-service';
import { foldCase, instanceOf, serviceName, typeName } from '../names';
import { decodeTxt } from '../txt-codec';
import type { ByteString, DnsRecord, RecordType } from '../wire/records';
import type { Answer, RecordWatches } from './record-watches';

const THIS_HOST = /^(127\.|0\.|::1?$|::ffff:)/;
/** How long a service's TXT record is waited for: it has been asked for twice by then. */
const TXT_PATIENCE = 1500;

/**
 * Lists a service while it has both a PTR and an SRV record. A host that vanishes leaves the first for over an hour,
 * and Avahi cannot be told to doubt it.
 */
export function browse(watches: RecordWatches, type: string, listener: BrowseListener, signal: AbortSignal): void {
  const followed = new Map<Answer<'PTR'>, () => void>();

  /** Returns the function that ends it. */
  const follow = ({ link, record }: Answer<'PTR'>): (() => void) => {
    const name = instanceOf(record.data, type);
    if (name === undefined) return () => undefined;
    const lifetime = new Lifetime(signal);
    const service: Service = { ...link, name, type };
    let listed = false;
    const list = (wanted: boolean): void => {
      if (wanted === listed || signal.aborted) return;
      listed = wanted;
      if (listed) listener.added(service);
      else listener.removed(service);
    };
    const question = { name: record.data, type: 'SRV' } as const;
    watches.watch(question, (answers) => list(recordsOn(link, answers).length > 0), lifetime.signal);
    return () => {
      lifetime.abort();
      list(false);
    };
  };

  const update = (answers: readonly Answer<'PTR'>[]): void => {
    const present = new Set(answers);
    for (const [answer, end] of followed) {
      if (present.has(answer)) continue;
      followed.delete(answer);
      end();
    }
    for (const answer of answers) if (!followed.has(answer)) followed.set(answer, follow(answer));
  };
  watches.watch({ name: typeName(type), type: 'PTR' }, update, signal);
}

export function resolve(
  watches: RecordWatches,
  clock: Clock,
  service: Service,
  resolved: (resolution: Resolution) => void,
  signal: AbortSignal,
): void {
  const name = serviceName(service.name, service.type);
  let srv: DnsRecord<'SRV'> | undefined;
  let txt: readonly ByteString[] | undefined;
  let reported: string | undefined;

  const report = (): void => {
    const state = JSON.stringify([srv?.data, txt]);
    if (!srv || !txt || state === reported) return;
    reported = state;
    resolved({ host: srv.data.target, port: srv.data.port, txt: decodeTxt(txt) });
  };
  // RFC 6763 section 6.1: no TXT record means the same as an empty one.
  const doWithoutTxt = (): void => {
    txt ??= [];
    report();
  };
  // A record that has been replaced stays for another second, so the newest counts.
  const srvChanged = (answers: readonly Answer<'SRV'>[]): void => {
    srv = recordsOn(service, answers).at(-1);
    if (srv && !txt) clock.after(TXT_PATIENCE, doWithoutTxt, signal);
    report();
  };
  const txtChanged = (answers: readonly Answer<'TXT'>[]): void => {
    txt = recordsOn(service, answers).at(-1)?.data ?? txt;
    report();
  };
  watches.watch({ name, type: 'SRV' }, srvChanged, signal);
  watches.watch({ name, type: 'TXT' }, txtChanged, signal);
}

export function lookUp(
  watches: RecordWatches,
  host: string,
  link: Link,
  found: AddressListener,
  signal: AbortSignal,
): void {
  if (!foldCase(host).endsWith('.local')) return;
  let reported = '';
  const changed = (answers: readonly Answer<'A' | 'AAAA'>[]): void => {
    const addresses = recordsOn(link, answers)
      .map(({ data }) => (isLinkLocalIpv6(data) ? `${data}%${link.interface}` : data))
      // Another machine must not be able to point us at our own local ports.
      .filter((address) => link.interface === 'lo' || !THIS_HOST.test(address))
      .sort();
    if (addresses.length === 0 || addresses.join() === reported) return;
    reported = addresses.join();
    found(addresses);
  };
  watches.watch({ name: host, type: link.family === 'IPv4' ? 'A' : 'AAAA' }, changed, signal);
}

export function locate(
  watches: RecordWatches,
  { name, type }: Pick<Service, 'name' | 'type'>,
  sighted: (sighting: Sighting) => void,
  signal: AbortSignal,
): void {
  let sighting: Sighting = { names: [], addresses: [], ports: [] };
  const servicesChanged = (answers: readonly Answer<'SRV'>[]): void => {
    const names = distinct(answers, (record) => instanceOf(record.name, type) ?? name);
    sighted((sighting = { ...sighting, names, ports: distinct(answers, ({ data }) => data.port) }));
  };
  const addressesChanged = (answers: readonly Answer<'A'>[]): void => {
    sighted((sighting = { ...sighting, addresses: distinct(answers, ({ data }) => data) }));
  };
  watches.watch({ name: serviceName(name, type), type: 'SRV' }, servicesChanged, signal);
  watches.watch({ name: hostOf(name, type), type: 'A' }, addressesChanged, signal);
}

function recordsOn<Type extends RecordType>(wanted: Link, answers: readonly Answer<Type>[]): DnsRecord<Type>[] {
  return answers
    .filter(({ link }) => link.interface === wanted.interface && link.family === wanted.family)
    .map(({ record }) => record);
}

/** What the records on all IPv4 links say. */
function distinct<Type extends RecordType, Value>(
  answers: readonly Answer<Type>[],
  valueOf: (record: DnsRecord<Type>) => Value,
): Value[] {
  return [...new Set(answers.filter(({ link }) => link.family === 'IPv4').map(({ record }) => valueOf(record)))];
}
