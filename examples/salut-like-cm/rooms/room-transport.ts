import { Lifetime, Logger, messageOf } from 'telepathy-ts';
import { groupsFor, preferredGroup, sameGroup, type Group, type GroupClaims } from './group';
import type { GroupSocket, OpenGroupSocket } from './group-socket';
import type { RoomDirectory } from './room-directory';
import { RoomError } from './room-error';

const log = new Logger('rooms');

export interface RoomTransportOptions {
  readonly name: string;
  /** Where an invitation says that the room is. */
  readonly group?: Group;
  readonly directory: RoomDirectory;
  readonly openSocket: OpenGroupSocket;
  received(datagram: Buffer): void;
  /** Datagrams now go to a group: the first, or another in which the room has turned out to be. */
  tuned(): void;
  /** No socket can be had for the room's group. Once the room is advertised, it stays where it is instead. */
  failed(error: RoomError): void;
}

/**
 * Keeps a socket in the group where a room is, and tells the LAN of it. A move is invisible to Clique: members who make
 * it at different moments repair what they missed, and whoever was there already is merged with.
 */
export class RoomTransport {
  private readonly lifetime = new Lifetime();
  private socket?: GroupSocket;
  /** Where the socket is, or is being opened. */
  private current: Group;
  /** Where the socket is. */
  private tuned?: Group;
  private spelling: string;
  private sighted = false;
  private concealed = false;
  private advertisement?: Lifetime;
  private tuning = Promise.resolve();

  constructor(private readonly options: RoomTransportOptions) {
    const { name, group, directory } = options;
    this.spelling = name;
    this.current = group ?? groupsFor(name)[0];
    this.tune();
    directory.locate(
      name,
      (sighting) => {
        this.sighted = sighting !== undefined;
        if (!sighting) return;
        if (!group && !this.advertisement) this.spelling = sighting.names[0] ?? name;
        this.consider(sighting);
      },
      this.lifetime.signal,
    );
  }

  get group(): Group {
    return this.current;
  }

  /** The room's name as those who were there first spell it. DNS ignores case, but Salut does not. */
  get name(): string {
    return this.spelling;
  }

  /** Whether anyone advertises the room. After `advertise`, that includes us. */
  get advertised(): boolean {
    return this.sighted;
  }

  /** While it is true, `advertise` tells the LAN nothing. */
  get hidden(): boolean {
    return this.concealed;
  }

  set hidden(hidden: boolean) {
    if (hidden === this.concealed) return;
    this.concealed = hidden;
    if (this.advertisement) this.advertise();
  }

  send(datagram: Buffer): void {
    this.socket?.send(datagram);
  }

  /** Moves, if others are in a group that we should give way to. */
  consider(claims: GroupClaims): void {
    const group = preferredGroup(this.options.name, this.current, claims);
    if (this.withdrawn || sameGroup(group, this.current)) return;
    this.current = group;
    this.tune();
  }

  /** Lists the room from now on, wherever it moves. Safe to repeat. */
  advertise(): void {
    const previous = this.advertisement;
    this.advertisement = new Lifetime(this.lifetime.signal);
    // In this order, the records that stay the same get no goodbye.
    if (!this.concealed) this.options.directory.advertise(this.name, this.current, this.advertisement.signal);
    previous?.abort();
  }

  /** Stops advertising and moving. The socket stays open, for our last words. */
  withdraw(): void {
    this.lifetime.abort();
  }

  /** Safe to repeat. */
  async close(): Promise<void> {
    this.withdraw();
    await this.tuning;
    await this.socket?.close();
  }

  private get withdrawn(): boolean {
    return this.lifetime.signal.aborted;
  }

  /** Opens a socket in the current group, after any that is being opened. */
  private tune(): void {
    const group = this.current;
    const stale = (): boolean => this.withdrawn || group !== this.current;
    this.tuning = this.tuning
      .then(() => (stale() ? undefined : this.open(group)))
      .catch((error: unknown) => (stale() ? undefined : this.fallBack(group, error)));
  }

  private async open(group: Group): Promise<void> {
    const previous = this.socket;
    this.socket = await this.options.openSocket(group, (datagram) => this.options.received(datagram));
    this.tuned = group;
    log.debug(`${this.name} is at ${group.address}:${group.port}`);
    if (this.advertisement) this.advertise();
    this.options.tuned();
    await previous?.close();
  }

  /** In one of the name's own groups, the next port will do: the others follow. Nobody would follow us out of Salut's. */
  private fallBack(group: Group, error: unknown): void {
    const own = groupsFor(this.options.name);
    const attempt = own.findIndex((each) => sameGroup(each, group));
    const next = attempt < 0 ? undefined : own[attempt + 1];
    const message = `cannot join ${group.address}:${group.port}: ${messageOf(error)}`;
    if (next) {
      this.current = next;
      this.tune();
    } else if (this.tuned && this.advertisement) {
      log.warning(`${this.name} stays where it is: ${message}`);
      this.current = this.tuned;
    } else {
      this.options.failed(new RoomError('unavailable', message));
    }
  }
}
