import type { ChannelTextMessageType, DeliveryReport, TextChannel } from '../../client';
import { Lifetime, onAbort } from '../../lifetime/lifetime';

/** Where only failures are reported, a message counts as in flight for this long. */
const FAILURE_WINDOW = 2000;
/** Where successes are reported too, the wait for a report ends after this long. */
const REPORT_TIMEOUT = 10_000;

interface Flight {
  readonly text: string;
  readonly lifetime: Lifetime;
  readonly token: string;
}

/** Knows which messages may still be on their way, so that quitting does not cut them off. */
export class Outbox {
  private readonly flights = new Set<Flight>();

  async send(channel: TextChannel, text: string, type: ChannelTextMessageType): Promise<void> {
    const { failures, successes } = channel.reports;
    const token = await channel.send(text, { type, reportDelivery: successes });
    if (!failures && !successes) return;
    const flight = { text, token, lifetime: new Lifetime(channel.connection.signal) };
    const timer = setTimeout(() => flight.lifetime.abort(), successes ? REPORT_TIMEOUT : FAILURE_WINDOW);
    this.flights.add(flight);
    onAbort(flight.lifetime.signal, () => {
      clearTimeout(timer);
      this.flights.delete(flight);
    });
  }

  /** Ends the wait for the message that a report is about, and returns its text if that is known. */
  settle({ token, echo }: DeliveryReport): string | undefined {
    const flight = [...this.flights].find((each) => token && each.token === token);
    flight?.lifetime.abort();
    return echo?.text ?? flight?.text;
  }

  /** Resolves when nothing is in flight. */
  async emptied(): Promise<void> {
    for (const { lifetime } of this.flights) await new Promise<void>((resolve) => onAbort(lifetime.signal, resolve));
  }
}
