import { Client } from './client';

/** Their browsers are about as many as the 4,096 records that Avahi caches for a link. */
const MAX_BROWSING_CLIENTS = 8;

export interface SessionFacts {
  /** Avahi's unique name on the bus. */
  readonly owner: string;
  /** The name under which Avahi publishes this host's addresses. */
  readonly host: string;
  /** The indices of the interfaces to use, or just `UNSPECIFIED`. */
  readonly indices: readonly number[];
}

/** Our dealings with Avahi for as long as some facts hold. All that we have made there ends when `signal` aborts. */
export class Session {
  /** Browsers have other connections, so that no crowd of contacts keeps us from publishing. */
  readonly publisher: Client;
  private readonly browsers: Client[] = [];
  private readonly interfaceNames = new Map<number, Promise<string>>();

  constructor(
    readonly facts: SessionFacts,
    readonly signal: AbortSignal,
  ) {
    this.publisher = new Client(facts.owner, signal);
  }

  /** A client with room for one more browser. Throws if there can be none. */
  browsingClient(): Client {
    this.signal.throwIfAborted();
    let client = this.browsers.find(({ isFull }) => !isFull);
    if (!client) {
      if (this.browsers.length >= MAX_BROWSING_CLIENTS) throw new Error('too many records are being followed');
      this.browsers.push((client = new Client(this.facts.owner, this.signal)));
    }
    return client;
  }

  /** It is remembered, since records are removed after their interface has gone. */
  nameOfInterface(index: number): Promise<string> {
    const name = this.interfaceNames.get(index) ?? this.publisher.nameOfInterface(index);
    this.interfaceNames.set(index, name);
    return name;
  }

  async untilClosed(): Promise<void> {
    await Promise.all([this.publisher, ...this.browsers].map(({ closed }) => closed));
  }
}
