import { Lifetime } from 'telepathy-ts';
import type { DnsSd, Resolution, Service, Txt } from '../dns-sd/dns-sd';
import { announcerOf } from './announcer-of';
import { canonicalAddress } from './canonical-address';

/** More than any honest host has on one link. */
const MAX_ADDRESSES = 16;

/** Where a contact listens. */
export interface Endpoint {
  readonly address: string;
  readonly port: number;
}

export interface ResolverListener {
  /** The service's records arrived or changed. `txt` is only lent: copy what must last. */
  resolved(txt: Txt, announcer: string): void;
  /** The host's addresses arrived or changed. */
  located(): void;
}

/**
 * Follows one service from its name to its SRV and TXT records, and from those to its addresses.
 * It keeps copies of what it learns, and `free` is its only end.
 */
export class ServiceResolver {
  /** The address that the SRV record came from, unless discovery hides it. */
  source: string | undefined;
  private readonly service: Service;
  private readonly lifetime = new Lifetime();
  private lookup: Lifetime | undefined;
  private host = '';
  private port = 0;
  private addresses: readonly string[] = [];

  constructor(
    private readonly dnsSd: DnsSd,
    service: Service,
    private readonly listener: ResolverListener,
  ) {
    this.service = { ...service };
    dnsSd.resolve(this.service, (resolution) => this.resolved(resolution), this.lifetime.signal);
  }

  get endpoints(): Endpoint[] {
    return this.addresses.map((address) => ({ address, port: this.port }));
  }

  reconfirm(): void {
    this.dnsSd.reconfirm(this.service);
  }

  /** Stops the resolve, and with it the lookup. Safe to repeat. */
  free(): void {
    this.lifetime.abort();
  }

  private resolved(resolution: Resolution): void {
    const { host, port, txt, source } = resolution;
    if (this.lifetime.signal.aborted) return;
    // The same host keeps its addresses meanwhile: a change of status must not make a contact unreachable.
    if (host !== this.host) this.addresses = [];
    this.host = host;
    this.port = port;
    this.source = source && canonicalAddress(source);
    this.lookUp();
    this.listener.resolved(txt, announcerOf(this.service, resolution));
  }

  /** Only the latest lookup may answer: an earlier one may be for a host that the service has left. */
  private lookUp(): void {
    this.lookup?.abort();
    this.lookup = new Lifetime(this.lifetime.signal);
    const { signal } = this.lookup;
    const found = (addresses: readonly string[]): void => {
      if (signal.aborted) return;
      this.addresses = addresses.slice(0, MAX_ADDRESSES).map(canonicalAddress);
      this.listener.located();
    };
    this.dnsSd.lookUp(this.host, this.service, found, signal);
  }
}
