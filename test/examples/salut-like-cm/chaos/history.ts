import { WINDOW } from '../../../../examples/salut-like-cm/delivery/outbox';
import { seededRandom } from '../rooms/clique/simulated-room';
import { SimulatedClock } from '../scheduling/simulated-clock';
import { Laptop } from './laptop';
import { Ledger } from './ledger';
import { SimulatedDaemon } from './simulated-daemon';

/** The promised limit for a verdict, and a little for the timers. */
const VERDICT_TIME = 31_000;
/** One who starts during an outage knows of nobody to look for, and asks at doubling intervals. */
const MEETING_TIME = 300_000;

export type Fault = 'reset' | 'partition' | 'move' | 'sleep' | 'stall' | 'restart' | 'crash' | 'power cut';

export interface Plan {
  readonly faults: readonly Fault[];
  readonly count: number;
  /** The most milliseconds that a fault lasts. */
  readonly longest: number;
  /** The least milliseconds from one fault's start to the next's. */
  readonly apart: number;
}

/** Two users who keep writing to each other while things go wrong. The seed decides all that happens. */
export class History {
  readonly ledger = new Ledger();
  /** For whoever has to explain a breach. */
  readonly story: string[] = [];
  readonly random: () => number;
  private readonly clock = new SimulatedClock();
  private readonly daemons: SimulatedDaemon[];
  private leases = 10;

  constructor(seed: number) {
    const random = (this.random = seededRandom(seed));
    const room = { clock: this.clock, laptops: [], random };
    this.daemons = ['ada', 'bob'].map(
      (name) => new SimulatedDaemon(new Laptop(name, room), this.ledger, (event) => this.note(`${name}: ${event}`)),
    );
  }

  note(event: string) {
    this.story.push(`${(this.clock.now() / 1000).toFixed(3)} ${event}`);
  }

  /** Returns once every message is due its verdict. */
  async play({ faults, count, longest, apart }: Plan) {
    for (const daemon of this.daemons) daemon.start();
    await this.clock.advanceAsync(5000);
    const talking = new AbortController();
    for (const daemon of this.daemons) this.chatter(daemon, talking.signal);
    for (let left = count; left > 0; left--) {
      await this.clock.advanceAsync(apart + this.upTo(20_000));
      this.inflict(this.pick(faults), this.pick(this.daemons), this.upTo(longest));
    }
    await this.clock.advanceAsync(this.upTo(10_000));
    talking.abort();
    await this.clock.advanceAsync(longest + VERDICT_TIME);
  }

  /** Has each write again once they have met, and gives the verdicts. */
  async lastWords() {
    const haveMet = () => this.daemons.every((daemon) => daemon.sees(this.partnerOf(daemon)));
    for (let waited = 0; waited < MEETING_TIME && !haveMet(); waited += 1000) await this.clock.advanceAsync(1000);
    // A stream can outlive the daemon at its other end unnoticed, and the message that finds this out is reported.
    await this.exchange();
    return this.exchange();
  }

  private async exchange() {
    const texts = this.daemons.map((daemon) => daemon.say(this.partnerOf(daemon)));
    await this.clock.advanceAsync(VERDICT_TIME);
    return texts.map((text) => text && this.ledger.verdictOf(text));
  }

  private chatter(daemon: SimulatedDaemon, signal: AbortSignal) {
    const speak = () => {
      daemon.say(this.partnerOf(daemon));
      this.chatter(daemon, signal);
    };
    this.clock.after(this.upTo(8000), speak, signal);
  }

  private inflict(fault: Fault, daemon: SimulatedDaemon, lasting: number) {
    const { laptop } = daemon;
    if (laptop.asleep || !daemon.online) return;
    // Faults matter most with a message or its receipt on the wire.
    for (const each of this.daemons) {
      const burst = this.random() < 0.02 ? WINDOW + 20 : this.pick([0, 0, 1, 3]);
      for (let count = 0; count < burst; count++) each.say(this.partnerOf(each));
    }
    this.clock.advance(Math.floor(this.random() * 40));
    this.note(`${laptop.name}: ${fault.toUpperCase()}, ${lasting} ms`);
    switch (fault) {
      case 'reset':
        for (const socket of laptop.sockets) laptop.run(() => socket.break());
        return;
      case 'partition':
        laptop.outages++;
        return void this.clock.after(lasting, () => laptop.outages--);
      case 'move':
        return laptop.move(`10.0.0.${++this.leases}`);
      case 'sleep':
        return laptop.sleep(lasting);
      case 'stall':
        return daemon.stall(this.partnerOf(daemon), lasting);
      case 'restart':
        return void daemon.disconnect().then(() => this.clock.after(lasting, () => daemon.start()));
      default:
        daemon.kill({ powerCut: fault === 'power cut' });
        this.clock.after(lasting, () => daemon.start());
    }
  }

  private partnerOf(daemon: SimulatedDaemon) {
    return this.daemons.find((each) => each !== daemon)!.id;
  }

  /** Each order of magnitude is as likely as the next. */
  private upTo(most: number) {
    return Math.round(10 * (most / 10) ** this.random());
  }

  private pick<T>(choices: readonly T[]) {
    return choices[Math.floor(this.random() * choices.length)];
  }
}
