import { inspect } from 'node:util';
import { type AvahiClient, UNSPECIFIED } from './avahi-client';
import { waitUntil } from './wait-until';

/** A service as Avahi resolves it on one interface, in one family. */
export interface ResolvedService {
  name: string;
  interfaceIndex: number;
  family: 4 | 6;
  host: string;
  address: string;
  port: number;
  /** The TXT record read as UTF-8. */
  txt: Record<string, string>;
  rawTxt: Buffer[];
}

type Item = [interfaceIndex: number, protocol: number, name: string, type: string, domain: string];
type Found = [...Item, host: string, addressProtocol: number, address: string, port: number, txt: Buffer[]];

const keyOf = (item: Item | Found) => JSON.stringify(item.slice(0, 3));

/** What Avahi sees of one service type, kept current: changes of TXT, port and address show up too. */
export class AvahiBrowser {
  /** A service is undefined here between being seen and being resolved. */
  private readonly items = new Map<string, { name: string; service?: ResolvedService }>();
  private readonly resolvers = new Map<string, Promise<string>>();
  private failure?: unknown;

  private constructor(private readonly client: AvahiClient) {
    client.on('ServiceBrowser.ItemNew', (...item: Item) => this.add(item));
    client.on('ServiceBrowser.ItemRemove', (...item: Item) => this.remove(item));
    client.on('ServiceResolver.Found', (...found: Found) => this.update(found));
  }

  /** Tests call `Avahi.browse`. */
  static async start(client: AvahiClient, type: string): Promise<AvahiBrowser> {
    const browser = new AvahiBrowser(client);
    await client.call('/', 'Server.ServiceBrowserNew', 'iissu', UNSPECIFIED, UNSPECIFIED, type, '', 0);
    return browser;
  }

  get services(): ResolvedService[] {
    return [...this.items.values()].flatMap(({ service }) => service ?? []);
  }

  /** Waits for a service of this name that `accepts`. */
  find(name: string, accepts: (service: ResolvedService) => boolean = () => true): Promise<ResolvedService> {
    return this.until(name, () => this.services.find((service) => service.name === name && accepts(service)));
  }

  /** Waits until no link has a service of this name. */
  async gone(name: string): Promise<void> {
    await this.until(`the end of ${name}`, () => [...this.items.values()].every((item) => item.name !== name));
  }

  private until<T>(what: string, probe: () => T | false | undefined): Promise<T> {
    const describe = () => `${what} in Avahi, which sees ${inspect(this.services)}`;
    return waitUntil(this.client, describe, () => {
      if (this.failure) throw this.failure;
      return probe();
    });
  }

  private add(item: Item): void {
    const [, protocol, name] = item;
    this.items.set(keyOf(item), { name });
    const resolver = this.client.call<string>(
      '/',
      'Server.ServiceResolverNew',
      'iisssiu',
      ...item.slice(0, 5),
      protocol,
      0,
    );
    this.resolvers.set(keyOf(item), resolver);
    this.report(resolver);
  }

  private remove(item: Item): void {
    const key = keyOf(item);
    this.report(this.resolvers.get(key)?.then((path) => this.client.call(path, 'ServiceResolver.Free')));
    this.resolvers.delete(key);
    this.items.delete(key);
    this.client.emit('change');
  }

  private update(found: Found): void {
    const item = this.items.get(keyOf(found));
    if (!item) return;
    const [interfaceIndex, protocol, name, , , host, , address, port, rawTxt] = found;
    const pairs = rawTxt.map((bytes) => bytes.toString().split('='));
    const txt = Object.fromEntries(pairs.map(([key, ...value]) => [key, value.join('=')]));
    item.service = { name, interfaceIndex, family: protocol === 0 ? 4 : 6, host, address, port, txt, rawTxt };
    this.client.emit('change');
  }

  /** Makes the failure of a call in the background fail whoever waits. */
  private report(call: Promise<unknown> | undefined): void {
    call?.catch((error: unknown) => {
      this.failure = error;
      this.client.emit('change');
    });
  }
}
