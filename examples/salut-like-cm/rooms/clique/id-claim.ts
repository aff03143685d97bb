import type { Packet, Transmit } from './packet';
import type { Timer, Timers } from './timers';

const LISTEN = 500;
const PROBES = 3;
const PROBE_WAIT = 250;

/** Finds a sender id that nobody in the group uses or wants. */
export class IdClaim {
  private candidate = 0;
  private sent = 0;
  private heard = 0;
  private readonly timer: Timer;

  constructor(
    timers: Timers,
    private readonly random: () => number,
    transmit: Transmit,
    claimed: (id: number) => void,
  ) {
    this.timer = timers.create(() => {
      if (this.sent === PROBES) return claimed(this.candidate);
      this.sent++;
      this.timer.start(PROBE_WAIT);
      transmit({ type: 'whois-request', sender: 0, about: this.candidate });
    });
    this.startOver();
  }

  receive(packet: Packet): void {
    const asked = packet.type === 'whois-request' && packet.about === this.candidate;
    // Our own probes come back, so only a surplus shows a rival.
    const contested = asked && (packet.sender !== 0 || ++this.heard > this.sent);
    if (contested || packet.sender === this.candidate) this.startOver();
  }

  private startOver(): void {
    this.candidate = 1 + Math.floor(this.random() * 0xffff_ffff);
    this.sent = this.heard = 0;
    this.timer.restart(LISTEN);
  }
}
