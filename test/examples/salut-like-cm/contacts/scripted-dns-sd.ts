import type {
  BrowseListener,
  DnsSd,
  Link,
  Resolution,
  Service,
} from '../../../../examples/salut-like-cm/dns-sd/dns-sd';

export function serviceOf(name: string, link: Partial<Service> = {}): Service {
  return { name, type: '_presence._tcp', interface: 'eth0', family: 'IPv4', ...link };
}

/** Discovery that a test drives by hand. It remembers cancelled operations too, so that they can answer late. */
export class ScriptedDnsSd implements DnsSd {
  readonly hostName = 'here';
  readonly resolves: { service: Service; answer(resolution: Resolution): void; signal: AbortSignal }[] = [];
  readonly lookups: { host: string; link: Link; answer(addresses: string[]): void; signal: AbortSignal }[] = [];
  readonly doubted: Service[] = [];
  readonly sought: (string | undefined)[] = [];
  browser!: BrowseListener;

  async ready() {}

  watchLinks() {}

  ask(_type: string, name?: string) {
    this.sought.push(name);
  }

  browse(_type: string, listener: BrowseListener) {
    this.browser = listener;
  }

  resolve(service: Service, answer: (resolution: Resolution) => void, signal: AbortSignal) {
    this.resolves.push({ service, answer, signal });
  }

  lookUp(host: string, link: Link, answer: (addresses: string[]) => void, signal: AbortSignal) {
    this.lookups.push({ host, link, answer, signal });
  }

  fetchAttachment(): never {
    throw new Error('the script has no attachments');
  }

  reconfirm(service: Service) {
    this.doubted.push(service);
  }

  publish(): never {
    throw new Error('the script publishes nothing');
  }

  share(): never {
    throw new Error('the script shares nothing');
  }

  locate(): never {
    throw new Error('the script locates nothing');
  }

  async close() {}

  /** Adds and resolves a service, and answers its lookup unless `addresses` is empty. */
  announce(service: Service, { port = 5298, addresses = ['127.0.0.1'], txt = {} } = {}) {
    this.browser.added(service);
    const resolve = this.resolves.at(-1)!;
    const update = (pairs: Record<string, string>, host = 'there.local') =>
      resolve.answer({ host, port, source: service.source, txt: new Map(Object.entries(pairs)) });
    update(txt);
    if (addresses.length > 0) this.lookups.at(-1)!.answer(addresses);
    return { update, withdraw: () => this.browser.removed(service) };
  }
}
