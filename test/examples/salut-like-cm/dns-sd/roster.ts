import { Lifetime } from 'telepathy-ts';
import type { DnsSd, Service } from '../../../../examples/salut-like-cm/dns-sd/dns-sd';

export const TYPE = '_presence._tcp';

export interface Sighting {
  port?: number;
  txt?: Record<string, string>;
  addresses?: readonly string[];
}

/** Browses, resolves and looks up everything, as the daemon does. Keyed by `NAME INTERFACE FAMILY`. */
export function watchRoster(dnsSd: DnsSd, changed: (key: string, sighting?: Sighting) => void = () => {}) {
  const roster: Record<string, Sighting> = {};
  const lifetimes = new Map<Service, Lifetime>();
  const keyOf = (service: Service) => `${service.name} ${service.interface} ${service.family}`;
  const note = (key: string, news: Sighting) => changed(key, (roster[key] = { ...roster[key], ...news }));

  const added = (service: Service) => {
    const lifetime = new Lifetime();
    let lookUp: Lifetime | undefined;
    lifetimes.set(service, lifetime);
    note(keyOf(service), {});
    dnsSd.resolve(
      service,
      ({ host, port, txt }) => {
        note(keyOf(service), { port, txt: Object.fromEntries(txt) });
        lookUp?.abort();
        lookUp = new Lifetime(lifetime.signal);
        dnsSd.lookUp(host, service, (addresses) => note(keyOf(service), { addresses }), lookUp.signal);
      },
      lifetime.signal,
    );
  };
  const removed = (service: Service) => {
    lifetimes.get(service)!.abort();
    lifetimes.delete(service);
    delete roster[keyOf(service)];
    changed(keyOf(service));
  };
  dnsSd.browse(TYPE, { added, removed }, new Lifetime().signal);
  return roster;
}

export function advertisement(name: string, port: number, txt: Record<string, string> = {}) {
  const nameFor = (attempt: number) => (attempt === 1 ? name : `${name}-${attempt}`);
  return { type: TYPE, name: nameFor, port, txt: new Map(Object.entries(txt)) };
}
