import { onAbort } from 'telepathy-ts';
import { Budget, type Limits } from '../scheduling/budget';
import { SendError } from './send-error';
import type { XmppStream } from './xmpp-stream';

/** Callers who have yet to be identified. Their host is their address. */
export const MAX_CALLERS: Limits = { total: 400, perHost: 32 };
export const MAX_INCOMING: Limits = { total: 400, perHost: 64 };
/** The streams that we open of our own accord, as to ask for capabilities. */
export const MAX_UNASKED: Limits = { total: 200, perHost: 16 };
/** The streams that we open for the user. Nothing that others do draws on these. */
export const MAX_ASKED = 400;
/** Replies and queries that wait to be sent. */
export const MAX_UNASKED_BYTES: Limits = { total: 64 * 1024 * 1024, perHost: 8 * 1024 * 1024 };
/** What a waiting stanza costs besides its text. */
const STANZA_OVERHEAD = 1024;

/** Who may have how many streams, and how much may wait for them. */
export class StreamBudgets {
  /** Oldest first. */
  private readonly callers = new Set<XmppStream>();
  private readonly incoming = new Budget(MAX_INCOMING);
  private readonly unasked = new Budget(MAX_UNASKED);
  private readonly queued = new Budget(MAX_UNASKED_BYTES);
  private asked = 0;

  hasRoomForCaller(address: string): boolean {
    return [...this.callers].filter(({ route }) => route.remoteAddress === address).length < MAX_CALLERS.perHost;
  }

  /** An honest caller is identified in a moment, so the oldest makes way: no number of addresses can block the door. */
  addCaller(stream: XmppStream): void {
    const [oldest] = this.callers;
    if (this.callers.size >= MAX_CALLERS.total) oldest?.destroy();
    this.callers.add(stream);
    onAbort(stream.signal, () => this.callers.delete(stream));
  }

  /** Moves an identified caller to the share of its contact's host, if there is room. */
  admit(stream: XmppStream, host: string): boolean {
    if (!this.incoming.take(host, stream.signal)) return false;
    this.callers.delete(stream);
    return true;
  }

  /**
   * Counts a stream of ours until `signal` aborts.
   * @throws SendError if there are too many.
   */
  takeOutgoing(host: string, asked: boolean, signal: AbortSignal): void {
    if (asked ? this.asked >= MAX_ASKED : !this.unasked.take(host, signal)) {
      throw new SendError('congested', 'too many streams are open already');
    }
    if (!asked) return;
    this.asked++;
    onAbort(signal, () => this.asked--);
  }

  /** Counts a stanza that the user did not ask for while `send` runs. Rejects with a `SendError` if too much waits. */
  async whileQueued(host: string, size: number, send: () => Promise<void>): Promise<void> {
    const cost = size + STANZA_OVERHEAD;
    if (!this.queued.hasRoom(host, cost)) throw new SendError('congested', `too much is waiting for ${host}`);
    await send().finally(this.queued.charge(host, cost));
  }
}
