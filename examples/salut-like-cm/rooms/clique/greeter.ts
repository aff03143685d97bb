import type { CausalDelivery } from './causal-delivery';
import { MAX_ASKED } from './limits';
import type { Hello, Transmit, Vector } from './packet';
import type { Peer } from './peer';
import type { Roster } from './roster';
import { Spacing } from './spacing';
import type { Timer, Timers } from './timers';

/** The wait before asking doubles from the first to the second, for as long as nothing comes of it. */
const FIRST_CALL = 60;
const LAST_CALL = 480;
/** How often a newcomer that has heard nobody says HELLO again. */
const KNOCKS = 4;

export interface GreeterHooks {
  /** What our HELLO says of us. */
  flags(): Pick<Hello, 'inside' | 'open'>;
  /** While this holds, someone may come to be awaited at any time. */
  merging(): boolean;
  /** Those from whom we need a HELLO, and those from whom we need a reliable packet. Called before each round of asking. */
  awaited(): { readonly hello: readonly Peer[]; readonly packet: readonly Peer[] };
}

/**
 * Says HELLO: on arriving, to each swift node that is new to us, when asked, and to ask those whom we are waiting for.
 * Salut and our first release drop the packet, so whoever sends one is swift.
 */
export class Greeter {
  private readonly answer: Timer;
  private readonly call: Timer;
  private readonly spacing: Spacing;
  private wait = FIRST_CALL;
  private knocks = 0;
  private owesAcknowledgement = false;

  constructor(
    private readonly roster: Roster,
    private readonly delivery: CausalDelivery,
    timers: Timers,
    private readonly transmit: Transmit,
    private readonly hooks: GreeterHooks,
  ) {
    this.spacing = new Spacing(timers, () => delivery.size);
    this.answer = timers.createPatient(() => {
      this.spacing.answered();
      this.greet();
    });
    this.call = timers.createPatient(() => {
      const { hello, packet } = hooks.awaited();
      const asked = [
        ...hello.map(({ id }) => [id, 0] as const),
        ...packet.map(({ id, log }) => [id, log?.processed ?? 0] as const),
      ];
      const knocking = delivery.size === 0 && this.knocks-- > 0;
      if (asked.length > 0 || knocking) this.greet(new Map(asked.slice(0, MAX_ASKED)));
      if (asked.length > 0 || knocking || hooks.merging()) this.callAfter(Math.min(2 * this.wait, LAST_CALL));
    });
  }

  /** Tells the group that we are here. */
  knock(): void {
    this.knocks = KNOCKS;
    this.greet();
    this.callAfter(FIRST_CALL);
  }

  /** Asks whoever is still awaited after a lull. Each call starts the lull again. */
  askAfterLull(): void {
    this.callAfter(FIRST_CALL);
  }

  /** Sees to it that whoever is awaited gets asked. */
  keepAsking(): void {
    if (!this.call.running) this.callAfter(FIRST_CALL);
  }

  heard(peer: Peer, { name, inside, sequence, vector }: Hello): void {
    const askedFrom = vector.get(this.roster.self.id);
    if (!peer.swift || askedFrom !== undefined) this.answer.start(this.spacing.delay);
    // An asker that lacks packets of ours learns so from our HELLO. One that has them all needs a new one.
    this.owesAcknowledgement ||= askedFrom === this.delivery.sequence;
    peer.swift = peer.prompt = true;
    peer.inside = inside;
    peer.whois.heardReply(name);
    peer.log?.expect(sequence);
  }

  private callAfter(wait: number): void {
    this.wait = wait;
    // In a larger room the answers take longer to come, and more nodes are asking.
    const least = wait + 2 * this.delivery.size;
    this.call.restart([least, 1.5 * least]);
  }

  private greet(vector: Vector = new Map()): void {
    const { delivery } = this;
    const { id: sender, name } = this.roster.self;
    this.answer.cancel();
    this.transmit({ type: 'hello', sender, name, sequence: delivery.sequence, vector, ...this.hooks.flags() });
    if (this.owesAcknowledgement) delivery.send({ type: 'no-data' });
    this.owesAcknowledgement = false;
  }
}
