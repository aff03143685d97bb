import { MessageType, NO_REPLY_EXPECTED, type ReceivedMessage } from '../../bus/message';
import { BusDaemon } from '../../bus/standard-interfaces';
import { subjectOf, type Subject } from './decode-arguments';
import type { Overheard } from './eavesdrop';
import type { Managers } from './managers';
import { RecentMap } from './recent-map';

const MAX_UNANSWERED = 10_000;

/** A call or a signal, without its arguments. */
export interface Exchange {
  readonly manager: string;
  /** The name by which the manager sent it, or was called. */
  readonly service: string;
  readonly path: string;
  readonly subject: Subject;
  readonly time: number;
  /** Calls are numbered from 1. */
  readonly call?: number;
}

/** A message to or from a watched manager. A reply has the `exchange` of its call. */
export interface Sighting extends Overheard {
  readonly exchange: Exchange;
}

/** Picks the managers' messages out of all on the bus, and pairs replies with calls. */
export class Traffic {
  private readonly unanswered = new RecentMap<string, Exchange>(MAX_UNANSWERED);
  private calls = 0;

  /** @param self - Our own unique name. What we ask is not shown. */
  constructor(
    private readonly managers: Managers,
    private readonly self: string,
  ) {}

  pick(overheard: Overheard): Sighting | undefined {
    const { type, sender, destination } = overheard.message;
    if (sender === this.self || destination === BusDaemon.name) return undefined;
    const isReply = type === MessageType.Return || type === MessageType.Error;
    const exchange = isReply ? this.answer(overheard.message) : this.begin(overheard);
    return exchange && { ...overheard, exchange };
  }

  private begin({ message, time }: Overheard): Exchange | undefined {
    const { type, sender, destination = '', path = '', serial, flags } = message;
    if (type !== MessageType.Call && type !== MessageType.Signal) return undefined;
    const service = type === MessageType.Call && this.managers.behind(destination) ? destination : sender;
    const manager = this.managers.behind(service);
    if (manager === undefined) return undefined;
    const call = type === MessageType.Call ? ++this.calls : undefined;
    const exchange = { manager, service, path, subject: subjectOf(message), time, call };
    if (call && !(flags & NO_REPLY_EXPECTED)) this.unanswered.set(`${sender} ${serial}`, exchange);
    return exchange;
  }

  private answer({ destination = '', replySerial = 0 }: ReceivedMessage): Exchange | undefined {
    const key = `${destination} ${replySerial}`;
    const exchange = this.unanswered.get(key);
    this.unanswered.delete(key);
    return exchange;
  }
}
