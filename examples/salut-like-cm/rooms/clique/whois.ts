import type { Transmit } from './packet';
import type { Timer, Timers } from './timers';

/** Later than Salut's, since a swift node gives its name unasked. */
const FIRST_REQUEST = [250, 400] as const;
const NEXT_REQUEST = [400, 600] as const;
const REPLY = [50, 200] as const;

/** The name behind one id: asks until it is known, and from then on tells whoever asks. */
export class Whois {
  private readonly timer: Timer;

  constructor(
    timers: Timers,
    transmit: Transmit,
    ids: { readonly self: number; readonly about: number },
    private known?: string,
  ) {
    this.timer = timers.createPatient(() => {
      if (this.known !== undefined) return transmit({ type: 'whois-reply', sender: ids.about, name: this.known });
      this.timer.start(NEXT_REQUEST);
      transmit({ type: 'whois-request', sender: ids.self, about: ids.about });
    });
    if (known === undefined) this.timer.start(FIRST_REQUEST);
  }

  get name(): string | undefined {
    return this.known;
  }

  heardRequest(): void {
    if (this.known === undefined) this.timer.restart(NEXT_REQUEST);
    else this.timer.start(REPLY);
  }

  /** The first name is final. */
  heardReply(name: string): void {
    this.known ??= name;
    this.timer.cancel();
  }

  stop(): void {
    this.timer.cancel();
  }
}
