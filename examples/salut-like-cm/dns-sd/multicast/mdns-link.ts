import type { Clock } from '../../scheduling/clock';
import { foldCase } from '../names';
import { Prober } from './prober';
import { Querier } from './querier';
import { Responder } from './responder';
import { MDNS_PORT, type Endpoint, type Message } from '../wire/message';
import type { Transport } from './transport';

/** Multicast DNS on one link. */
export class MdnsLink {
  readonly querier: Querier;
  readonly prober: Prober;
  readonly responder: Responder;

  constructor(
    readonly clock: Clock,
    readonly transport: Transport,
  ) {
    this.querier = new Querier(clock, transport);
    this.prober = new Prober(clock, transport);
    this.responder = new Responder(clock, transport);
  }

  concerns(name: string): boolean {
    const folded = foldCase(name);
    return this.responder.concerns(folded) || this.prober.concerns(folded) || this.querier.concerns(folded);
  }

  receive(message: Message, from: Endpoint): void {
    if (message.type === 'query') {
      this.prober.hearQuery(message);
      this.responder.hearQuery(message, from);
      if (from.port === MDNS_PORT) this.querier.hearQuery(message, from.address);
    } else if (from.port === MDNS_PORT) {
      // RFC 6762 section 6: a response from any other port is not Multicast DNS.
      this.prober.hearResponse(message);
      this.responder.hearResponse(message);
      // Whoever we had lost has probably lost us, and may not be looking.
      if (this.querier.hearResponse(message, from.address)) this.responder.announce();
    }
  }

  close(): void {
    this.querier.close();
    this.responder.close();
  }
}

/** An operation's part on one link. */
export interface LinkTask {
  /** The link may lead somewhere else now. */
  rejoined?(): void;
  /** The link has gone, or the operation has ended. Called once. */
  stop(): void;
}
