/** The three steps from a service type to an address (RFC 6763 sections 4 and 5), each on one link. */
import type { AddressListener, BrowseListener, Link, Resolution, Service } from '../dns-sd';
import { isLinkLocalIpv6 } from '../links/subnets';
import { Alarm } from './alarm';
import type { CachedRecord } from './record-cache';
import type { LinkTask, MdnsLink } from './mdns-link';
import { foldCase, instanceOf, serviceName, typeName } from '../names';
import { dataKey, type Question } from '../wire/records';
import { decodeTxt } from '../txt-codec';

const THIS_HOST = /^(127\.|0\.|::1?$|::ffff:)/;
/** How long a service's TXT record is waited for: it has been asked for twice by then. */
const TXT_PATIENCE = 1500;

export function browseOn({ querier, transport }: MdnsLink, type: string, listener: BrowseListener): LinkTask {
  const question = { name: typeName(type), type: 'PTR' } as const;
  const services = new Map<string, Service>();

  const update = (targets: ReadonlyMap<string, CachedRecord<'PTR'>>): void => {
    for (const [key, service] of services) {
      if (targets.has(key)) continue;
      services.delete(key);
      listener.removed(service);
    }
    for (const [key, { data: target, source }] of targets) {
      const name = services.has(key) ? undefined : instanceOf(target, type);
      if (name === undefined) continue;
      const service = { interface: transport.interface, family: transport.family, name, type, source };
      services.set(key, service);
      listener.added(service);
    }
  };

  const unwatch = querier.watch(question, () => {
    update(new Map(querier.answers(question).map((record) => [foldCase(record.data), record])));
  });
  return {
    stop() {
      unwatch();
      update(new Map());
    },
  };
}

export function resolveOn(link: MdnsLink, service: Service, resolved: (resolution: Resolution) => void): LinkTask {
  const { querier } = link;
  const name = serviceName(service.name, service.type);
  let reported: string | undefined;
  let hadSrv = false;
  let txt: readonly string[] | undefined;
  // RFC 6763 section 6.1: no TXT record means the same as an empty one.
  const patience = new Alarm(link.clock, () => {
    txt ??= [];
    update();
  });

  const update = (): void => {
    const srv = querier.answers({ name, type: 'SRV' }).at(-1);
    txt = querier.answers({ name, type: 'TXT' }).at(-1)?.data ?? txt;
    // A host that vanishes leaves its SRV record for two minutes, but its PTR record for over an hour.
    if (hadSrv && !srv) reconfirmOn(link, service);
    hadSrv = srv !== undefined;
    if (!srv) return;
    if (!txt) return patience.setWithin(TXT_PATIENCE);
    patience.clear();

    const state = JSON.stringify([dataKey(srv), srv.source, txt]);
    if (state === reported) return;
    reported = state;
    resolved({ host: srv.data.target, port: srv.data.port, txt: decodeTxt(txt), source: srv.source });
  };

  const watches = [querier.watch({ name, type: 'SRV' }, update), querier.watch({ name, type: 'TXT' }, update)];
  return {
    stop() {
      patience.clear();
      for (const unwatch of watches) unwatch();
    },
  };
}

/** An instance that is not listed answers the browse. One that is may have another TXT record or other addresses by now. */
export function askOn({ querier, transport }: MdnsLink, type: string, instance?: string): void {
  querier.urge({ name: typeName(type), type: 'PTR' });
  if (instance === undefined) return;
  const service = { name: serviceName(instance, type), type: 'SRV' } as const;
  querier.urge(service);
  querier.urge({ ...service, type: 'TXT' });
  for (const { data } of querier.answers(service)) querier.urge(addressQuestion(data.target, transport));
}

/** Doubts the PTR record, which is what browsers go by. Its answer brings the service's other records along. */
export function reconfirmOn({ querier }: MdnsLink, { name, type }: Service): void {
  querier.reconfirm({ name: typeName(type), type: 'PTR', ttl: 0, flush: false, data: serviceName(name, type) });
}

export function lookUpOn({ querier, transport }: MdnsLink, host: string, found: AddressListener): LinkTask {
  const question = addressQuestion(host, transport);
  let reported = '';

  const stop = querier.watch(question, () => {
    const sources = new Map(
      querier
        .answers(question)
        // Another machine must not be able to point us at our own local ports.
        .filter(({ data }) => transport.loopback || !THIS_HOST.test(data))
        .map(({ data, source }) => [isLinkLocalIpv6(data) ? `${data}%${transport.interface}` : data, source]),
    );
    const state = [...sources].sort().join();
    if (sources.size === 0 || state === reported) return;
    reported = state;
    found([...sources.keys()].sort(), sources);
  });
  return { stop };
}

function addressQuestion(host: string, { family }: Link): Question<'A' | 'AAAA'> {
  return { name: host, type: family === 'IPv4' ? 'A' : 'AAAA' };
}
