import type { Clock } from '../../scheduling/clock';
import type { Backlog } from './backlog';
import { CausalDelivery } from './causal-delivery';
import type { CliqueListener } from './clique-listener';
import { Inbox } from './inbox';
import { Membership } from './membership';
import type { Outbox } from './outbox';
import { Pacer } from './pacer';
import type { Packet, Transmit } from './packet';
import { PacketStore } from './packet-store';
import { Roster } from './roster';
import { distance } from './sequence';
import { Timers } from './timers';
import { Whois } from './whois';

/** How long after a probe its answer may come. */
const PROBE_WAIT = 1250;
/** How many nodes, on average, tell another's name. */
const VOLUNTEERS = 2;
const BYES = 3;
const BYE_INTERVAL = 500;

export interface StayOptions {
  readonly id: number;
  readonly name: string;
  readonly clock: Clock;
  readonly random: () => number;
  readonly backlog: Backlog;
  readonly transmit: Transmit;
  readonly outbox: Outbox;
  readonly listener: CliqueListener;
  readonly isHost: () => boolean;
  /** Called once, after the last BYE, whether we chose to go or were expelled. No timer is left. */
  readonly ended: () => void;
}

/** Our time in a room under one id: from announcing our name to the last BYE. Routes packets to the layers. */
export class Stay {
  private readonly timers: Timers;
  /** These run on while we say goodbye. */
  private readonly lastTimers: Timers;
  private readonly store: PacketStore;
  private readonly whois: Whois;
  private readonly delivery: CausalDelivery;
  private readonly roster: Roster;
  private readonly membership: Membership;
  private readonly pacer: Pacer;
  private readonly inbox: Inbox;
  private probedAt = -Infinity;
  private ending = false;

  constructor(private readonly options: StayOptions) {
    const { id, name, clock, random, outbox, isHost } = options;
    const timers = (this.timers = new Timers(clock, random, options.backlog));
    const transmit: Transmit = (packet) => {
      if (!this.ending) options.transmit(packet);
    };
    const inbox = (this.inbox = new Inbox(options.listener));
    this.lastTimers = new Timers(clock, random, options.backlog);
    this.store = new PacketStore(this.lastTimers, options.transmit);
    this.whois = new Whois(timers, transmit, { self: id, about: id }, name);
    const delivery = (this.delivery = new CausalDelivery({
      id,
      // Far from the wrap, where Salut's arithmetic is unreliable.
      firstSequence: 0x1000_0000 + Math.floor(random() * 0x4000_0000),
      timers,
      transmit,
      store: this.store,
      process: (packet) => {
        if (!this.ending) this.membership.process(packet);
      },
      stalled: (sender) => this.membership.stalled(sender),
    }));
    const roster = (this.roster = new Roster({ id, name }, delivery, timers, transmit));
    const expelled = (): void => this.reset();
    this.membership = new Membership({ roster, delivery, inbox, timers, transmit, isHost, expelled });
    outbox.rewind();
    this.pacer = new Pacer(outbox, delivery, roster, timers);
  }

  /**
   * Makes us known in the group. Salut spends 1.25 s on probing for a free id. One in tens of millions is taken, so we
   * use ours at once, and give it up if the probe is answered.
   */
  introduce(): void {
    if (this.ending) return;
    const { id, name, transmit } = this.options;
    this.probedAt = this.timers.now();
    transmit({ type: 'whois-request', sender: 0, about: id });
    this.membership.knock();
    transmit({ type: 'whois-reply', sender: id, name });
  }

  get merging(): boolean {
    return !this.ending && this.membership.merging;
  }

  /** Sends what the outbox holds. */
  wake(): void {
    this.pacer.wake();
  }

  receive(packet: Packet): void {
    if (packet.sender === this.options.id) return this.checkId(packet);
    if (packet.type === 'repair-request') return this.repair(packet.origin, packet.sequence);
    if (this.ending) return;
    if (packet.type === 'whois-request') return this.answerWhois(packet.about);
    if (packet.type === 'whois-reply') return this.whoisOf(packet.sender)?.heardReply(packet.name);
    if (packet.type === 'hello') return this.membership.hello(packet);

    const peer = this.roster.get(packet.sender);
    // Anyone may send an old packet again.
    const old = 'sequence' in packet && peer?.log && distance(peer.log.received, packet.sequence) < 0;
    if (peer && !old) peer.heardAt = this.timers.now();
    if (!peer?.log) this.membership.foreign(packet);
    else if (packet.type === 'session') this.delivery.receiveSession(packet.vector);
    else this.delivery.receive(packet);
  }

  /** Says goodbye. Safe to repeat. */
  end(): void {
    if (this.ending) return;
    const bye = this.delivery.send({ type: 'bye' }, new Map());
    this.ending = true;
    this.timers.stop();
    let sent = 1;
    const timer = this.lastTimers.create(() => {
      this.options.transmit(bye);
      if (++sent < BYES) return timer.start(BYE_INTERVAL);
      this.lastTimers.stop();
      this.options.ended();
    });
    timer.start(BYE_INTERVAL);
  }

  private reset(): void {
    this.end();
    this.inbox.close();
  }

  private checkId(packet: Packet): void {
    const taken = 'name' in packet && packet.name !== this.options.name;
    if (taken && this.timers.now() - this.probedAt < PROBE_WAIT) this.reset();
  }

  /** Those who answer hold back on hearing each other, but in a busy room too late, so only a few answer for another. */
  private answerWhois(about: number): void {
    const whois = this.whoisOf(about);
    const ours = about === this.options.id || whois?.name === undefined;
    if (ours || this.timers.chance(VOLUNTEERS / this.delivery.size)) whois?.heardRequest();
  }

  private whoisOf(id: number): Whois | undefined {
    if (id === this.options.id) return this.whois;
    const peer = this.roster.get(id) ?? this.roster.departed(id);
    return peer?.standing === 'dropped' && peer.name === undefined ? undefined : peer?.whois;
  }

  private repair(origin: number, sequence: number): void {
    if (origin === this.options.id) {
      this.store.retransmit(sequence);
      return this.pacer.heardRequest(sequence);
    }
    const log = this.roster.get(origin)?.log;
    const { size } = this.delivery;
    if (log?.store.backUp(sequence, size) || this.roster.departed(origin)?.log?.store.backUp(sequence, size)) return;
    log?.heardRequest(sequence);
  }
}
