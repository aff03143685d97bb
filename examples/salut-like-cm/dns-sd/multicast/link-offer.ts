import type { MdnsLink } from './mdns-link';
import { serviceName } from '../names';
import { questionKey, type DnsRecord } from '../wire/records';
import { attachmentRecords, ownRecords, serviceRecords, type ServiceDescription } from './service-records';

export interface OfferOwner {
  /** The service as it is now. */
  describe(): ServiceDescription;
  /** Probing has found the name free on this link. */
  won(): void;
  /** The name is another's on this link. */
  lost(): void;
}

/** One service on one link: its claim to a name, and the records served under it. */
export class LinkOffer {
  private endClaim?: () => void;
  private hasWon = false;
  private served: readonly DnsRecord[] = [];
  /** What caches may hold. It outlasts `served` while the name is probed again. */
  private announced: readonly DnsRecord[] = [];

  constructor(
    private readonly link: MdnsLink,
    private readonly owner: OfferOwner,
  ) {}

  get won(): boolean {
    return this.hasWon;
  }

  /** Falls silent, and probes for the service's present name. */
  probe(): void {
    const { instance, type } = this.owner.describe();
    this.endClaim?.();
    this.suspend();
    this.endClaim = this.link.prober.claim({
      name: serviceName(instance, type),
      records: () => ownRecords(this.owner.describe()),
      won: () => {
        this.hasWon = true;
        this.owner.won();
      },
      challenged: () => this.suspend(),
      lost: () => {
        // No goodbye here: our PTR record is the same as the winner's, whose other records flush ours.
        this.announced = [];
        this.owner.lost();
      },
    });
  }

  /** Announces whatever has changed, if the name has been won. */
  serve(): void {
    if (!this.hasWon) return;
    const { responder, transport } = this.link;
    const records = serviceRecords(this.owner.describe(), transport);
    const served = [...attachmentRecords(this.owner.describe()), ...records];
    responder.hold(served);
    responder.release(this.served);
    // RFC 6762 section 8.4: a new TXT record flushes the old one. A goodbye would make some browsers drop the service.
    const replaced = new Set(records.filter(({ type }) => type === 'TXT').map(questionKey));
    responder.sayGoodbye(this.announced.filter((record) => !replaced.has(questionKey(record))));
    this.served = served;
    this.announced = records;
  }

  withdraw(): void {
    this.endClaim?.();
    this.suspend();
    this.link.responder.sayGoodbye(this.announced);
    this.announced = [];
  }

  private suspend(): void {
    this.hasWon = false;
    this.link.responder.release(this.served);
    this.served = [];
  }
}
