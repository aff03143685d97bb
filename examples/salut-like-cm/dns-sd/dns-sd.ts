/** With its name and headers, an attachment must fit in one UDP datagram. */
export const MAX_ATTACHMENT_BYTES = 60_000;

export type Family = 'IPv4' | 'IPv6';

/** One network interface, as one address family sees it. Multicast DNS keeps each apart (RFC 6762 section 20). */
export interface Link {
  readonly interface: string;
  readonly family: Family;
}

export interface LinkOptions {
  /** The interfaces to use besides loopback. By default, all that can multicast and are not point-to-point. */
  readonly interfaces?: readonly string[];
}

/** `links`: a link has come, gone, been replugged or changed its addresses. `wake`: this host has been asleep. */
export type LinkChange = 'links' | 'wake';

/** Another program keeps the port of Multicast DNS to itself. */
export class PortUnavailableError extends Error {
  override readonly name = 'PortUnavailableError';
}

/** Who made an announcement. */
export interface Sourced {
  /** The address that it came from, with its zone if it is IPv6 link-local. Undefined where the back end hides it. */
  readonly source?: string;
}

/** A service instance as seen on one link. Its source is that of the PTR record when it was first listed. */
export interface Service extends Link, Sourced {
  /** The instance label, unescaped: `jane.doe@laptop`. */
  readonly name: string;
  /** Such as `_presence._tcp`. */
  readonly type: string;
}

/**
 * TXT pairs by lower-case key. A value that arrives is a string if it is UTF-8 and bytes if not, so read it with
 * `textOf` or `bytesOf`. A key with no `=` has the value ''.
 */
export type Txt = ReadonlyMap<string, string | Buffer>;

/** Its source is that of the SRV record. */
export interface Resolution extends Sourced {
  /** The SRV target, to be passed to `lookUp` as it is. */
  readonly host: string;
  readonly port: number;
  readonly txt: Txt;
}

/** `sources` has, for each address, the `source` of its record. It is undefined where the back end hides them. */
export type AddressListener = (addresses: readonly string[], sources?: ReadonlyMap<string, string>) => void;

export interface BrowseListener {
  added(service: Service): void;
  /** The service said goodbye, its record expired, or its link went away. */
  removed(service: Service): void;
}

export interface Advertisement {
  readonly type: string;
  /** The instance label to try. `attempt` starts at 1 and rises with each conflict. */
  name(attempt: number): string;
  readonly port: number;
  /** Text too long for a TXT string is cut on a character boundary. Bytes must fit. */
  readonly txt: Txt;
  /** For how many seconds browsers list the service without hearing from us. By default, 75 minutes. */
  readonly ttl?: number;
  /** A conflict found after `publish` resolved has moved the service to another name. */
  renamed?(name: string): void;
}

export interface Publication {
  readonly name: string;
  /** Replaces the TXT record in place: browsers see a change, not a removal. */
  update(txt: Txt): void;
  /**
   * Serves `data` as a NULL record of the service's name, to those who ask for just that. `undefined` takes it away.
   * Call it before the `update` that tells of it. Throws a RangeError over `MAX_ATTACHMENT_BYTES`.
   */
  setAttachment(data: Buffer | undefined): void;
}

/**
 * A service that belongs to no one host, such as a multicast group. Everyone who takes part publishes the same records,
 * so nothing is probed, and it lasts until the last of them withdraws. It is its own SRV target, and is IPv4 only.
 */
export interface SharedService {
  readonly type: string;
  readonly name: string;
  readonly address: string;
  readonly port: number;
  readonly txt: Txt;
}

/** What is being said of a shared service. Its publishers may disagree, and nothing tells which port goes with which address. */
export interface Sighting {
  /** The instance label as its publishers spell it, which may differ in case from the one asked for. */
  readonly names: readonly string[];
  readonly addresses: readonly string[];
  readonly ports: readonly number[];
}

/**
 * DNS-based service discovery (RFC 6763) on every link of this host.
 *
 * Each operation lasts until its signal aborts. No callback runs after that, or before the call has returned.
 */
export interface DnsSd {
  /** This host's label, without `.local`. */
  readonly hostName: string;

  /** Resolves when the back end can be used. Rejects if it cannot, such as with a `PortUnavailableError`. */
  ready(): Promise<void>;

  /** Reports each change after which connections may be dead, and others possible. */
  watchLinks(changed: (change: LinkChange) => void, signal: AbortSignal): void;

  /** Reports the services of a type, our own included, once per link. */
  browse(type: string, listener: BrowseListener, signal: AbortSignal): void;

  /** Reports a service's SRV and TXT records when both are known, and again whenever either changes. */
  resolve(service: Service, resolved: (resolution: Resolution) => void, signal: AbortSignal): void;

  /**
   * Reports a host's addresses on a link when there are any, and again whenever they change.
   * They are ready to connect to: an IPv6 link-local address carries its zone.
   */
  lookUp(host: string, link: Link, found: AddressListener, signal: AbortSignal): void;

  /**
   * Gives the first attachment of a service that `accepts` takes, from the cache or from any link that has the service.
   * Rejects if none has come within a few seconds, if `accepts` throws, or with the reason of `signal`.
   */
  fetchAttachment(
    service: Pick<Service, 'name' | 'type'>,
    accepts: (data: Buffer) => boolean,
    signal: AbortSignal,
  ): Promise<Buffer>;

  /**
   * Asks every link now for the instances of a type that is being browsed, or for the one called `name`: there is reason
   * to think that an announcement was missed. Browsers get the answers. However often it is called, it asks once a second.
   */
  ask(type: string, name?: string): void;

  /** Says that a service seems dead. Browsers lose it in ten seconds, unless it answers (RFC 6762 section 10.4). */
  reconfirm(service: Service): void;

  /** Probes for a free name, then announces the service. Aborting `signal` says goodbye. */
  publish(advertisement: Advertisement, signal: AbortSignal): Promise<Publication>;

  /** Announces a shared service. Aborting `signal` says goodbye. Throws if it cannot be put into records. */
  share(service: SharedService, signal: AbortSignal): void;

  /** Reports what all links together say of a shared service, our own words included, whenever that may have changed. */
  locate(type: string, name: string, sighted: (sighting: Sighting) => void, signal: AbortSignal): void;

  /** Withdraws everything, and resolves when the goodbyes are out and the sockets closed. Safe to repeat. */
  close(): Promise<void>;
}
