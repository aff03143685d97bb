import type { CausalDelivery } from './causal-delivery';
import { MAX_DEPARTED, MAX_MEMBERS, MAX_TRACKED_IDS } from './limits';
import type { Transmit } from './packet';
import { Peer, type Standing } from './peer';
import { later } from './sequence';
import type { Timers } from './timers';
import { Whois } from './whois';

/** How long a failed node's packets are taken for stragglers, rather than for a wish to merge. */
const QUARANTINE = 10_000;
/** How long slower members may still need a departed node's packets: the deadline for agreeing on a failure. */
const REMEMBER = 60_000;

/** The other nodes that we track, and those that lately departed. */
export class Roster {
  private readonly peers = new Map<number, Peer>();
  private readonly departures = new Map<number, { readonly peer: Peer; readonly at: number }>();

  constructor(
    readonly self: { readonly id: number; readonly name: string },
    private readonly delivery: CausalDelivery,
    private readonly timers: Timers,
    private readonly transmit: Transmit,
  ) {}

  get full(): boolean {
    return this.delivery.size + 1 >= MAX_MEMBERS;
  }

  /** Whether all whose names we know are swift. Their HELLO is usually how we learn the name. */
  get seemsSwift(): boolean {
    return this.having('wanted', 'linked', 'member').every(({ swift, name }) => swift || name === undefined);
  }

  get(id: number): Peer | undefined {
    return this.peers.get(id);
  }

  departed(id: number): Peer | undefined {
    return this.departures.get(id)?.peer;
  }

  having(...standings: Standing[]): Peer[] {
    return [...this.peers.values()].filter(({ standing }) => standings.includes(standing));
  }

  isQuarantined(id: number): boolean {
    const departure = this.departures.get(id);
    if (!departure) return false;
    return departure.peer.log?.saidBye === true || this.timers.now() - departure.at < QUARANTINE;
  }

  /** Finds or starts tracking a node. Returns nothing for our own id, or if there is no room. */
  meet(id: number): Peer | undefined {
    const known = this.peers.get(id);
    if (known || id === this.self.id || this.peers.size >= MAX_TRACKED_IDS) return known;
    const departed = this.departed(id);
    const whois = new Whois(this.timers, this.transmit, { self: this.self.id, about: id }, departed?.name);
    const peer = new Peer(id, whois, this.timers.now());
    this.peers.set(id, peer);
    if (departed?.log?.saidBye) this.drop(peer);
    return peer;
  }

  /** Follows a wanted peer from `start`. Returns whether that changed anything. */
  link(peer: Peer, start: number): boolean {
    if (peer.standing !== 'wanted' || this.full) return false;
    // Salut fails a node whose dependency on anyone goes down.
    let from = later(start, this.departed(peer.id)?.log?.processed ?? start);
    // What others have already answered would now come out of order.
    for (const { vector } of this.peers.values()) from = later(from, vector.get(peer.id) ?? from);
    peer.log = this.delivery.follow(peer.id, from, () => peer.swift);
    peer.standing = 'linked';
    return true;
  }

  drop(peer: Peer): void {
    if (peer.standing === 'dropped') return;
    peer.standing = 'dropped';
    peer.whois.stop();
    this.delivery.unfollow(peer.id);
    for (const other of this.peers.values()) other.confirmed.delete(peer.id);
    if (!peer.log) return;
    this.departures.delete(peer.id);
    this.departures.set(peer.id, { peer, at: this.timers.now() });
    this.expire();
  }

  forgetDropped(): void {
    for (const { id } of this.having('dropped')) this.peers.delete(id);
  }

  expire(): void {
    for (const [id, { peer, at }] of this.departures) {
      if (this.departures.size <= MAX_DEPARTED && this.timers.now() - at < REMEMBER) return;
      peer.log?.store.stop();
      peer.whois.stop();
      this.departures.delete(id);
    }
  }
}
