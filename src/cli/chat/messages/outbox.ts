import {
  DeliveryStatus,
  type ChannelTextMessageType,
  type DeliveryReport,
  type Message,
  type TextChannel,
} from '../../../client';
import { Lifetime, onAbort } from '../../../lifetime/lifetime';
import { printable } from '../../../log/printable';
import type { Screen } from '../terminal/screen';
import type { Printed } from '../terminal/terminal';

/** A message that no receipt will confirm counts as in flight for this long, in case it fails. */
const FAILURE_WINDOW = 2000;
/** Longer than salut-like-cm tries to deliver a message, so that its verdict comes first. */
const REPORT_TIMEOUT = 45_000;

const RECEIPTS: ReadonlyMap<DeliveryStatus, string> = new Map([
  [DeliveryStatus.Delivered, 'Delivered to'],
  [DeliveryStatus.Read, 'Read by'],
]);

interface Flight {
  readonly recipient: string;
  readonly token: string;
  readonly text: string;
  readonly lifetime: Lifetime;
  awaitsReceipt: boolean;
  timer?: NodeJS.Timeout;
}

/** Follows each message until its fate is known, and tells the user of it. */
export class Outbox {
  private readonly flights = new Set<Flight>();
  private readonly withoutReceipts = new Set<string>();

  /** The message whose receipt is shown above the prompt. */
  private confirmed?: Flight;

  constructor(private readonly screen: Screen) {}

  async send(channel: TextChannel, text: string, type: ChannelTextMessageType): Promise<void> {
    this.hideReceipt();
    const { failures, successes } = channel.reports;
    const token = await channel.send(text, { type, reportDelivery: successes });
    if (!failures && !successes) return;
    const lifetime = new Lifetime(channel.connection.signal);
    // Without a token, no receipt could be matched with it.
    const flight: Flight = { recipient: channel.targetId, token, text, lifetime, awaitsReceipt: successes && !!token };
    this.flights.add(flight);
    this.startTimer(flight);
    onAbort(lifetime.signal, () => {
      clearTimeout(flight.timer);
      this.flights.delete(flight);
    });
  }

  /** Takes the connection manager's account of a message that has left, which may withdraw the promise of a receipt. */
  sent(channel: TextChannel, { token, reportDelivery }: Message): void {
    if (!reportDelivery) this.expectNoReceipt(this.find(channel, token));
  }

  /** Takes a report, and calls `done` once the user has been told whatever they need to know of it. */
  settle(channel: TextChannel, { status, token, error, echo }: DeliveryReport, done: Printed): void {
    const flight = this.find(channel, token);
    if (status === DeliveryStatus.Accepted || status === DeliveryStatus.Unknown) this.expectNoReceipt(flight);
    else flight?.lifetime.abort();
    const subject = flight ?? (this.confirmed?.token === token ? this.confirmed : undefined);
    if (subject?.recipient === channel.targetId) this.showReceipt(subject, status);
    if (!error) return done(true);
    this.screen.fail(
      `Not delivered to ${describe(channel.targetId, echo?.text ?? flight?.text)}: ${error.message}`,
      done,
    );
  }

  /** The conversation has moved on. */
  hideReceipt(): void {
    if (this.confirmed) this.screen.terminal.setStatus('receipt', []);
    this.confirmed = undefined;
  }

  hasInFlight(recipient: string): boolean {
    return [...this.flights].some((flight) => flight.recipient === recipient);
  }

  /** Resolves when nothing is in flight. */
  async emptied(): Promise<void> {
    for (const { lifetime } of this.flights) await new Promise<void>((resolve) => onAbort(lifetime.signal, resolve));
  }

  /** Stops waiting. A message whose receipt is still due counts as failed. */
  abandon(): void {
    for (const flight of this.flights) this.giveUp(flight, 'you left before its receipt came');
  }

  private find({ targetId }: TextChannel, token: string | undefined): Flight | undefined {
    if (!token) return undefined;
    for (const flight of this.flights) if (flight.token === token && flight.recipient === targetId) return flight;
    return undefined;
  }

  private showReceipt(flight: Flight, status: DeliveryStatus): void {
    const words = RECEIPTS.get(status);
    if (words === undefined) return;
    this.confirmed = flight;
    this.screen.terminal.setStatus('receipt', [`${words} ${describe(flight.recipient, flight.text)}`]);
  }

  private expectNoReceipt(flight: Flight | undefined): void {
    if (!flight?.awaitsReceipt) return;
    flight.awaitsReceipt = false;
    this.startTimer(flight);
    if (this.withoutReceipts.has(flight.recipient)) return;
    this.withoutReceipts.add(flight.recipient);
    this.screen.note(`${printable(flight.recipient)} sends no receipts: messages are sent, but not confirmed.`);
  }

  private startTimer(flight: Flight): void {
    clearTimeout(flight.timer);
    const why = `no receipt came in ${REPORT_TIMEOUT / 1000} seconds`;
    flight.timer = setTimeout(() => this.giveUp(flight, why), flight.awaitsReceipt ? REPORT_TIMEOUT : FAILURE_WINDOW);
  }

  private giveUp({ recipient, text, awaitsReceipt, lifetime }: Flight, why: string): void {
    if (awaitsReceipt) this.screen.fail(`Not confirmed by ${describe(recipient, text)}: ${why}`);
    lifetime.abort();
  }
}

function describe(recipient: string, text: string | undefined): string {
  return `${printable(recipient)}${text ? ` ("${text}")` : ''}`;
}
