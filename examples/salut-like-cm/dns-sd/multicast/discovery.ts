/** The three steps from a service type to an address (RFC 6763 sections 4 and 5), each on one link. */
import type { BrowseListener, Resolution, Service } from '../dns-sd';
import type { LinkTask, MdnsLink } from './mdns-link';
import { foldCase, instanceOf, serviceName, typeName } from '../names';
import { dataKey } from '../wire/records';
import { decodeTxt } from '../txt-codec';

const THIS_HOST = /^(127\.|0\.|::1?$|::ffff:)/;
const IPV6_LINK_LOCAL = /^fe[89ab].:/;

export function browseOn({ querier, transport }: MdnsLink, type: string, listener: BrowseListener): LinkTask {
  const question = { name: typeName(type), type: 'PTR' } as const;
  const services = new Map<string, Service>();

  const update = (targets: ReadonlyMap<string, string>): void => {
    for (const [key, service] of services) {
      if (targets.has(key)) continue;
      services.delete(key);
      listener.removed(service);
    }
    for (const [key, target] of targets) {
      const name = services.has(key) ? undefined : instanceOf(target, type);
      if (name === undefined) continue;
      const service = { interface: transport.interface, family: transport.family, name, type };
      services.set(key, service);
      listener.added(service);
    }
  };

  const unwatch = querier.watch(question, () => {
    update(new Map(querier.answers(question).map(({ data }) => [foldCase(data), data])));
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

  const update = (): void => {
    const srv = querier.answers({ name, type: 'SRV' }).at(-1);
    const txt = querier.answers({ name, type: 'TXT' }).at(-1);
    // A host that vanishes leaves its SRV record for two minutes, but its PTR record for over an hour.
    if (hadSrv && !srv) reconfirmOn(link, service);
    hadSrv = srv !== undefined;
    if (!srv || !txt) return;

    const state = JSON.stringify([dataKey(srv), txt.data]);
    if (state === reported) return;
    reported = state;
    resolved({ host: srv.data.target, port: srv.data.port, txt: decodeTxt(txt.data) });
  };

  const watches = [querier.watch({ name, type: 'SRV' }, update), querier.watch({ name, type: 'TXT' }, update)];
  return { stop: () => watches.forEach((unwatch) => unwatch()) };
}

/** Doubts the PTR record, which is what browsers go by. Its answer brings the service's other records along. */
export function reconfirmOn({ querier }: MdnsLink, { name, type }: Service): void {
  querier.reconfirm({ name: typeName(type), type: 'PTR', ttl: 0, flush: false, data: serviceName(name, type) });
}

export function lookUpOn(
  { querier, transport }: MdnsLink,
  host: string,
  found: (addresses: readonly string[]) => void,
): LinkTask {
  const question = { name: host, type: transport.family === 'IPv4' ? 'A' : 'AAAA' } as const;
  let reported = '';

  const stop = querier.watch(question, () => {
    const addresses = querier
      .answers(question)
      .map(({ data }) => (IPV6_LINK_LOCAL.test(data) ? `${data}%${transport.interface}` : data))
      // Another machine must not be able to point us at our own local ports.
      .filter((address) => transport.loopback || !THIS_HOST.test(address))
      .sort();
    if (addresses.length === 0 || addresses.join() === reported) return;
    reported = addresses.join();
    found(addresses);
  });
  return { stop };
}
