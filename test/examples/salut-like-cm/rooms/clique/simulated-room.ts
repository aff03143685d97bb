import { CliqueNode } from '../../../../../examples/salut-like-cm/rooms/clique/clique-node';
import { SimulatedClock } from '../../scheduling/simulated-clock';

/** A xorshift generator, warmed up so that neighbouring seeds part ways. */
export function seededRandom(seed: number) {
  let state = Math.imul(seed + 1, 0x9e3779b1) | 1;
  const next = () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
  for (let round = 0; round < 8; round++) next();
  return next;
}

/** Today's node, or that of the release. */
export type NodeClass = typeof CliqueNode;

/** A node, and all that its listener has heard. */
export class Participant {
  readonly node: CliqueNode;
  readonly members = new Set<string>();
  readonly events: string[] = [];
  readonly texts: string[] = [];
  readonly sent: Buffer[] = [];
  /** Cut off from the network, as if crashed. */
  unplugged = false;
  stays = 0;

  constructor(
    readonly name: string,
    room: SimulatedRoom,
    Node: NodeClass,
  ) {
    // As in a Room, those who find nobody advertising it found it, once they have looked.
    const hostFrom = room.clock.now() + 1250;
    const founder = room.clock.now() < 2250;
    const demand = (condition: boolean, what: string) => {
      if (!condition) room.breaches.push(`${name} at ${room.clock.now()}: ${what}`);
    };
    this.node = new Node({
      name,
      isHost: () => this.events.length > 0 || (founder && room.clock.now() >= hostFrom),
      clock: room.clock,
      random: room.random,
      transport: {
        send: (datagram) => {
          this.sent.push(datagram);
          if (!this.unplugged) room.multicast(datagram, this);
        },
      },
      listener: {
        ready: () => {
          demand(this.members.size === 0, 'ready with members');
          this.stays++;
        },
        joined: (names) => {
          for (const other of names) {
            demand(other !== name && !this.members.has(other), `${other} joined twice`);
            this.members.add(other);
            this.events.push(`joined ${other}`);
          }
        },
        left: (names, reason) => {
          for (const other of names) {
            demand(this.members.delete(other), `the stranger ${other} left`);
            this.events.push(`${reason} ${other}`);
          }
        },
        message: (sender, payload) => {
          demand(this.members.has(sender), `a message from the stranger ${sender}`);
          this.texts.push(payload.toString());
        },
      },
    });
  }

  say(text: string) {
    this.node.send(Buffer.from(text));
  }
}

/** A multicast group in simulated time. Each receiver loses, duplicates and delays on its own. */
export class SimulatedRoom {
  readonly clock = new SimulatedClock();
  readonly participants: Participant[] = [];
  readonly random: () => number;
  /** Of the listener's contract. */
  readonly breaches: string[] = [];
  loss = 0;
  duplication = 0;
  jitter = 0;
  /** How long each packet keeps the rest waiting, as on a slow link or a busy machine. */
  airtime = 0;
  private busyUntil = 0;

  constructor(seed = 1) {
    this.random = seededRandom(seed);
  }

  add(name: string, Node: NodeClass = CliqueNode) {
    const participant = new Participant(name, this, Node);
    this.participants.push(participant);
    return participant;
  }

  /** Adds participants and waits until all have joined. */
  gather(...names: string[]) {
    const added = names.map((name) => this.add(name));
    this.until(() => added.every(({ members }) => members.size === this.participants.length - 1), 20_000);
    return added;
  }

  multicast(datagram: Buffer, from?: Participant) {
    const receivers = this.participants.flatMap((to) => {
      if (to.unplugged || (to !== from && this.random() < this.loss)) return [];
      return to !== from && this.random() < this.duplication ? [to, to] : [to];
    });
    this.busyUntil = Math.max(this.busyUntil, this.clock.now()) + this.airtime;
    const delay = 1 + this.busyUntil - this.clock.now();
    // One timer for all keeps a large room quick to simulate.
    if (this.jitter === 0) this.clock.after(delay, () => receivers.forEach(({ node }) => node.receive(datagram)));
    else
      for (const { node } of receivers)
        this.clock.after(delay + this.random() * this.jitter, () => node.receive(datagram));
  }

  /** Returns how long it took. */
  until(condition: () => boolean, limit: number) {
    const start = this.clock.now();
    while (!condition()) {
      if (this.clock.now() - start >= limit) throw new Error(`Not within ${limit} ms: ${condition}`);
      this.clock.advance(20);
    }
    return this.clock.now() - start;
  }
}
