import { Lifetime } from 'telepathy-ts';
import { announcerOf } from '../contacts/announcer-of';
import type { DnsSd, Service, Sighting } from '../dns-sd/dns-sd';
import { foldCase } from '../dns-sd/names';
import { Budget, type Limits } from '../scheduling/budget';
import { isGroupAddress, isGroupPort, type Group } from './group';
import { isRoomName } from './room-name';

export const ROOM_SERVICE = '_clique._udp';
export const MAX_LISTED_ROOMS: Limits = { total: 1000, perHost: 128 };

/** Exactly Salut's, or Avahi would see a conflict. */
const TXT = new Map([['txtvers', '0']]);

interface Listing {
  readonly name: string;
  readonly lifetime: Lifetime;
  /** On how many links it is announced. */
  links: number;
  usable: boolean;
}

/** Rooms as DNS-SD knows them. It asks the network nothing until it is asked itself. */
export class RoomDirectory {
  constructor(private readonly dnsSd: DnsSd) {}

  /** Tells the LAN where a room is, until `signal` aborts. */
  advertise(name: string, group: Group, signal: AbortSignal): void {
    this.dnsSd.share({ type: ROOM_SERVICE, name, ...group, txt: TXT }, signal);
  }

  /**
   * Reports where a room is said to be, or undefined if that is nowhere or no multicast group.
   * There may be no address yet: a probe gives only the port.
   */
  locate(name: string, sighted: (sighting: Sighting | undefined) => void, signal: AbortSignal): void {
    const vet = (sighting: Sighting): void => {
      const addresses = sighting.addresses.filter(isGroupAddress);
      const ports = sighting.ports.filter(isGroupPort);
      const refused = addresses.length === 0 && sighting.addresses.length > 0;
      sighted(!refused && ports.length > 0 ? { ...sighting, addresses, ports } : undefined);
    };
    this.dnsSd.locate(ROOM_SERVICE, name, vet, signal);
  }

  /** Browses until `signal` aborts. The returned function gives the names of the rooms known at that moment, sorted. */
  browse(signal: AbortSignal): () => string[] {
    const listings = new Map<string, Listing>();
    const counted = new WeakSet<Service>();

    const budget = new Budget(MAX_LISTED_ROOMS);

    const list = (name: string, host: string): Listing => {
      const listing = { name, lifetime: new Lifetime(signal), links: 0, usable: false };
      budget.take(host, listing.lifetime.signal);
      listings.set(foldCase(name), listing);
      this.locate(name, (sighting) => (listing.usable = Boolean(sighting?.addresses.length)), listing.lifetime.signal);
      return listing;
    };
    const added = (service: Service): void => {
      const known = listings.get(foldCase(service.name));
      const host = announcerOf(service);
      if (!known && (!budget.hasRoom(host) || !isRoomName(service.name))) return;
      (known ?? list(service.name, host)).links++;
      counted.add(service);
    };
    const removed = (service: Service): void => {
      const listing = listings.get(foldCase(service.name));
      if (!listing || !counted.delete(service) || --listing.links > 0) return;
      listing.lifetime.abort();
      listings.delete(foldCase(service.name));
    };
    this.dnsSd.browse(ROOM_SERVICE, { added, removed }, signal);
    return () => [...listings.values()].flatMap(({ name, usable }) => (usable ? name : [])).sort();
  }
}
