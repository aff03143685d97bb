import { Admission } from './admission';
import { Agreement } from './agreement';
import type { CausalDelivery } from './causal-delivery';
import { Failures, KEEP_ALIVE } from './failures';
import { Gathering } from './gathering';
import { Greeter } from './greeter';
import type { Inbox } from './inbox';
import {
  FIRST_FRAGMENT,
  type Fragment,
  type Hello,
  type ListPacket,
  type Packet,
  type ReliablePacket,
  type Transmit,
  type Vector,
} from './packet';
import type { Peer } from './peer';
import type { Roster } from './roster';
import { advance, later } from './sequence';
import type { Timer, Timers } from './timers';

/** Packets come in bursts, so what they add up to is looked at this much later. */
const REVIEW_DELAY = 10;

export interface MembershipOptions {
  readonly roster: Roster;
  readonly delivery: CausalDelivery;
  readonly inbox: Inbox;
  readonly timers: Timers;
  readonly transmit: Transmit;
  /** Whether we are the room even with no members, rather than looking for it. */
  readonly isHost: () => boolean;
  /** Called when the group has gone on without us. Must stop passing packets in. */
  readonly expelled: () => void;
}

/** Decides what each packet means for who is in the room, and moves between gathering, agreeing and rest. */
export class Membership {
  private readonly roster: Roster;
  private readonly failures: Failures;
  private readonly gathering: Gathering;
  private readonly agreement: Agreement;
  private readonly admission: Admission;
  private readonly greeter: Greeter;
  private readonly review: Timer;

  constructor(private readonly options: MembershipOptions) {
    const { roster, delivery, inbox, timers, transmit } = options;
    this.roster = roster;
    this.failures = new Failures(roster, delivery, inbox, timers);
    this.agreement = new Agreement(roster, delivery, this.failures, inbox, timers);
    this.gathering = new Gathering(
      roster,
      delivery,
      timers,
      transmit,
      () => this.finishGathering(),
      () => this.madeProgress(),
    );
    const inside = (): boolean => options.isHost() || roster.having('member').length > 0;
    this.admission = new Admission(roster, inside);
    this.review = timers.create(() => this.admitSwiftly());
    this.greeter = new Greeter(roster, delivery, timers, transmit, {
      flags: () => ({ inside: inside(), open: this.open }),
      merging: () => this.merging,
      awaited: () => this.awaited(),
    });
    const pulse = timers.create(() => {
      pulse.start(KEEP_ALIVE);
      if (delivery.size > 0) delivery.send({ type: 'no-data' });
      roster.expire();
      if (!this.gathering.active && !this.agreement.active) {
        delivery.release(new Map(roster.having('linked', 'member').map(({ id, vector }) => [id, vector])));
      }
      this.failures.checkDeadlines();
      this.greeter.keepAsking();
      this.settle();
    });
    pulse.start(KEEP_ALIVE);
  }

  get merging(): boolean {
    return this.roster.having('wanted', 'linked').length > 0;
  }

  /** Tells swift nodes that we are here. */
  knock(): void {
    this.greeter.knock();
  }

  hello(hello: Hello): void {
    const { roster } = this;
    const { sender, sequence } = hello;
    const welcome = this.open && hello.open && (roster.get(sender) !== undefined || !roster.isQuarantined(sender));
    const peer = welcome ? roster.meet(sender) : roster.get(sender);
    if (!peer || peer.standing === 'failing' || peer.standing === 'dropped') return;
    const news = !peer.swift || peer.inside !== hello.inside;
    peer.heardAt = this.options.timers.now();
    this.greeter.heard(peer, hello);
    if (welcome) this.gathering.learn(new Map([[sender, sequence]]));
    if (news) this.madeProgress();
  }

  /** Takes a packet from a node whose starting point we lack. */
  foreign(packet: Exclude<Extract<Packet, { vector: unknown }>, Hello>): void {
    const { roster } = this;
    if (!this.open || packet.type === 'bye') return;
    if (packet.type === 'data' && !(packet.flags & FIRST_FRAGMENT)) return;
    if (roster.isQuarantined(packet.sender) && !roster.get(packet.sender)) return;
    // Salut takes an answer only if it remembers asking. The starting points in it are as good either way.
    if (packet.type === 'attempt-join' && (packet.ids.includes(roster.self.id) || packet.vector.has(roster.self.id))) {
      this.gathering.absorb(packet);
      const peer = roster.get(packet.sender);
      // A repeat may be older than the point from which we have come to follow its sender.
      if (peer?.log?.processed === advance(packet.sequence)) this.noteVector(peer, packet.vector);
    } else {
      this.gathering.notice([packet.sender, ...packet.vector.keys()].filter((id) => !roster.isQuarantined(id)));
    }
  }

  /** Takes a packet in causal order. */
  process(packet: ReliablePacket): void {
    const peer = this.roster.get(packet.sender);
    if (!peer) return;
    this.failures.progressed(peer, packet.type === 'no-data');
    // Salut fails a node whose acknowledgement goes down. Ignoring the lower value is as safe.
    const acknowledged = packet.vector.get(this.roster.self.id);
    if (acknowledged !== undefined) peer.acknowledged = later(peer.acknowledged ?? acknowledged, acknowledged);

    if (peer.live && !this.agreement.active) {
      if (packet.type === 'attempt-join') this.gathering.absorb(packet);
      // We may have begun to follow a newcomer after its last attempt, and must still learn of its room.
      else if (peer.standing === 'linked' && peer.swift && !('ids' in packet)) this.gathering.learn(packet.vector);
    }
    this.noteVector(peer, packet.vector);

    switch (packet.type) {
      case 'no-data':
      case 'attempt-join':
        return;
      case 'data':
        this.onData(peer, packet);
        break;
      case 'join':
        this.onJoin(peer, packet);
        break;
      case 'failure':
        this.onFailure(peer, packet);
        break;
      case 'bye':
        this.failures.declare([peer]);
    }
    this.settle();
  }

  stalled(id: number): void {
    const peer = this.roster.get(id);
    if (peer) this.failures.stalled(peer);
    this.settle();
  }

  private get open(): boolean {
    return !this.agreement.active && !this.roster.full;
  }

  private noteVector(peer: Peer, vector: Vector): void {
    // That of a BYE or of a later fragment says nothing.
    if (vector.size === 0) return;
    const grown = vector.size > peer.vector.size;
    peer.vector = vector;
    const { roster } = this;
    const answers =
      peer.answeredAt === Infinity &&
      vector.has(roster.self.id) &&
      [...vector.keys()].every((id) => id === roster.self.id || roster.get(id)?.log);
    if (answers) peer.answeredAt = this.options.timers.now();
    if (grown || answers) this.madeProgress();
    else if (this.gathering.active) this.review.start(REVIEW_DELAY);
  }

  private madeProgress(): void {
    if (!this.gathering.active) return;
    this.review.start(REVIEW_DELAY);
    this.greeter.askAfterLull();
  }

  private admitSwiftly(): void {
    if (!this.gathering.active) return;
    const batch = this.admission.ready();
    if (batch.length > 0 && !this.agreement.unfit().some((peer) => peer.live && peer.name !== undefined)) {
      for (const peer of batch) peer.admit();
      this.gathering.renew();
      this.options.inbox.admit(batch);
      this.review.start(REVIEW_DELAY);
    }
    if (this.gathering.pending || !this.admission.complete) return this.greeter.keepAsking();
    this.gathering.stop();
    this.settle();
  }

  private awaited(): { hello: Peer[]; packet: Peer[] } {
    const mute = this.failures.mute(this.merging);
    // If the fault is ours, a FAILURE that got through at last would expel everyone.
    if (mute.length > 0 && this.failures.cutOff) this.options.expelled();
    else if (mute.length > 0) this.failures.declare(mute);
    this.settle();
    const quiet = this.failures.quiet();
    if (!this.gathering.active) return { hello: [], packet: quiet };
    return { hello: this.admission.unintroduced(), packet: [...quiet, ...this.admission.unacquainted()] };
  }

  private onData(peer: Peer, fragment: Fragment): void {
    // There is no history. But a newcomer that follows us may have admitted us already, so its messages are kept.
    if (!peer.admitted && !peer.proposal && !peer.vector.has(this.roster.self.id)) return;
    const { inbox } = this.options;
    const message = (fragment.stream === 0 ? peer.stanzas : peer.data).add(fragment);
    if (message === 'corrupt' && fragment.stream === 0) return this.failures.declare([peer]);
    if (message instanceof Buffer) inbox.message(peer, fragment.stream, message);
    if (inbox.overflowingFor) this.failures.declare([inbox.overflowingFor]);
  }

  /** Salut ignores a JOIN when at rest, and its sender then fails it for not agreeing. We answer. */
  private onJoin(peer: Peer, packet: ListPacket): void {
    if (this.agreement.active || peer.live) peer.proposal = packet;
    if (!peer.live) return;
    const unfit = this.agreement.active ? [] : this.agreement.unfit();
    const { id } = this.roster.self;
    const rejectsUs = packet.ids.includes(id) || !packet.vector.has(id);
    if (rejectsUs && this.mustYieldTo(peer)) return this.options.expelled();
    this.gathering.stop();
    const hostile = rejectsUs || this.wouldSplitUs(peer, packet, unfit);
    this.agreement.propose([...unfit, ...(hostile ? [peer] : this.agreement.leftOutBy(packet))]);
    this.confirm(peer, packet);
  }

  private onFailure(peer: Peer, packet: ListPacket): void {
    if (!peer.live) return;
    const rejectsUs = packet.ids.includes(this.roster.self.id);
    if (rejectsUs && this.mustYieldTo(peer)) return this.options.expelled();
    if (rejectsUs || this.wouldSplitUs(peer, packet)) return this.failures.declare([peer]);
    this.failures.declare([...new Set(packet.ids)].flatMap((id) => this.roster.get(id) ?? []));
    this.confirm(peer, packet);
  }

  /**
   * Salut resets on anyone's word, so a newcomer with a bad connection can break up a room. We heed members only, and
   * turn away a newcomer that rejects one of us: it tries again. A node that is alone has nothing to lose by yielding.
   */
  private mustYieldTo(peer: Peer): boolean {
    return peer.standing === 'member' || this.roster.having('member').length === 0;
  }

  private wouldSplitUs(peer: Peer, { ids }: ListPacket, unfit: readonly Peer[] = []): boolean {
    if (peer.standing === 'member') return false;
    const lost = peer.swift ? [...unfit, ...this.failures.doubtful()] : unfit;
    return this.roster.having('member').some((member) => ids.includes(member.id) && !lost.includes(member));
  }

  private confirm(peer: Peer, { ids }: ListPacket): void {
    for (const id of ids) if (this.roster.get(id)?.standing === 'failing') peer.confirmed.add(id);
  }

  private finishGathering(): void {
    this.gathering.stop();
    // With nobody to agree with, a JOIN could only expel a Salut that has just begun to follow us.
    if (this.options.delivery.size === 0) this.failures.mark(this.roster.having('wanted'));
    else this.agreement.propose(this.agreement.unfit());
    this.settle();
  }

  private settle(): void {
    this.failures.removeConfirmed();
    this.agreement.conclude();
    if (this.gathering.active) this.review.start(REVIEW_DELAY);
    else if (!this.agreement.active) this.roster.forgetDropped();
  }
}
