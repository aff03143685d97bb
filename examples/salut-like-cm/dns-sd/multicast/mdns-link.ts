import type { Clock } from '../../scheduling/clock';
import { Prober } from './prober';
import { Querier } from './querier';
import { Responder } from './responder';
import { MDNS_PORT, type Endpoint, type Message, type Transport } from './transport';

/** Multicast DNS on one link. */
export class MdnsLink {
  readonly querier: Querier;
  readonly prober: Prober;
  readonly responder: Responder;

  constructor(
    clock: Clock,
    readonly transport: Transport,
  ) {
    this.querier = new Querier(clock, transport);
    this.prober = new Prober(clock, transport);
    this.responder = new Responder(clock, transport);
  }

  receive(message: Message, from: Endpoint): void {
    if (message.type === 'query') {
      this.prober.hearQuery(message);
      this.responder.hearQuery(message, from);
      if (from.port === MDNS_PORT) this.querier.hearQuery(message);
    } else if (from.port === MDNS_PORT) {
      // RFC 6762 section 6: a response from any other port is not Multicast DNS.
      this.prober.hearResponse(message);
      this.responder.hearResponse(message);
      this.querier.hearResponse(message);
    }
  }

  close(): void {
    this.querier.close();
    this.responder.close();
  }
}

/** An operation's part on one link. */
export interface LinkTask {
  /** This host's addresses on the link have changed. */
  readdressed?(): void;
  /** The link has gone, or the operation has ended. Called once. */
  stop(): void;
}
