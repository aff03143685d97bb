import { MAX_ATTACHMENT_BYTES, type Advertisement, type Publication, type Txt } from '../dns-sd';
import { LinkOffer } from './link-offer';
import type { LinkTask, MdnsLink } from './mdns-link';
import { nameCodec } from '../wire/name-codec';
import { instanceLabel, serviceName } from '../names';
import type { ServiceDescription } from './service-records';
import { encodeTxt } from '../txt-codec';

export interface PublicationListener {
  /** A name has proved free on every link. Called again after each renaming. */
  named(name: string): void;
  /** The advertisement gave no name to try next. */
  failed(error: unknown): void;
}

/** A service of ours. It has one name on all links, and takes the next when any of them objects. */
export class PublishedService implements Publication {
  private readonly offers = new Set<LinkOffer>();
  private attempt = 1;
  private service: ServiceDescription;
  /** The last name to prove free. While it is not `service.instance`, nothing is announced. */
  private established?: string;

  /** Throws if the advertisement cannot be put into records. */
  constructor(
    private readonly advertisement: Advertisement,
    host: string,
    private readonly listener: PublicationListener,
  ) {
    const { type, port, txt, ttl } = advertisement;
    if (!Number.isInteger(port) || port < 0 || port > 0xffff) throw new RangeError(`${port} is not a port`);
    this.service = { instance: this.candidate(), type, host, port, ttl, txt: encodeTxt(txt) };
  }

  get name(): string {
    return this.established ?? this.service.instance;
  }

  update(txt: Txt): void {
    this.change({ txt: encodeTxt(txt) });
  }

  setAttachment(data: Buffer | undefined): void {
    if (data && data.length > MAX_ATTACHMENT_BYTES) {
      throw new RangeError(`An attachment of ${data.length} bytes is over ${MAX_ATTACHMENT_BYTES}`);
    }
    this.change({ attachment: data?.toString('latin1') });
  }

  offerOn(link: MdnsLink): LinkTask {
    const offer = new LinkOffer(link, {
      describe: () => this.service,
      won: () => this.settle(),
      lost: () => this.rename(),
    });
    this.offers.add(offer);
    offer.probe();
    return {
      // RFC 6762 section 8: a new address or a sleep may mean a new network.
      rejoined: () => offer.probe(),
      stop: () => {
        this.offers.delete(offer);
        offer.withdraw();
      },
    };
  }

  /** Announces wherever it may: a new name once every link has agreed, an established one link by link. */
  settle(): void {
    const { instance } = this.service;
    const isNew = this.established !== instance;
    if (isNew && ![...this.offers].every(({ won }) => won)) return;
    this.established = instance;
    for (const offer of this.offers) offer.serve();
    if (isNew) this.listener.named(instance);
  }

  private change(changes: Partial<ServiceDescription>): void {
    this.service = { ...this.service, ...changes };
    if (this.established === this.service.instance) for (const offer of this.offers) offer.serve();
  }

  private candidate(): string {
    const instance = instanceLabel(this.advertisement.name(this.attempt), this.attempt);
    // Throws now for a type that no packet could carry.
    nameCodec.encode(serviceName(instance, this.advertisement.type));
    return instance;
  }

  private rename(): void {
    for (const offer of this.offers) offer.withdraw();
    this.attempt++;
    try {
      this.service = { ...this.service, instance: this.candidate() };
    } catch (error) {
      return this.listener.failed(error);
    }
    for (const offer of this.offers) offer.probe();
  }
}
