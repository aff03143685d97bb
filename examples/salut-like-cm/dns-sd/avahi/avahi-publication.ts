import { Lifetime, Logger, messageOf } from 'telepathy-ts';
import { MAX_ATTACHMENT_BYTES, type Advertisement, type Publication, type Txt } from '../dns-sd';
import type { PublicationListener } from '../multicast/published-service';
import { attachmentRecords, ownRecords, OTHER_TTL, SERVICE_TYPES } from '../multicast/service-records';
import type { ServiceDescription } from '../multicast/service-records';
import { instanceLabel, serviceName, typeName } from '../names';
import { encodeTxt } from '../txt-codec';
import { nameCodec } from '../wire/name-codec';
import type { DnsRecord } from '../wire/records';
import { RecordGroup } from './record-group';
import type { Session } from './session';

const log = new Logger('dns-sd');

/** One try at a name, in one session. */
interface Offer {
  readonly session: Session;
  readonly signal: AbortSignal;
  readonly group: RecordGroup;
  won: boolean;
  /** It is a group of its own, since a record cannot be taken out of one. */
  attached?: { readonly group: RecordGroup; readonly lifetime: Lifetime };
}

/** A service of ours. It goes to Avahi as records, because `AddService` takes no TTL. */
export class AvahiPublication implements Publication {
  private attempt = 1;
  private service: ServiceDescription;
  private established?: string;
  private offer?: Offer;

  /** Throws if the advertisement cannot be put into records. */
  constructor(
    private readonly advertisement: Advertisement,
    private readonly listener: PublicationListener,
  ) {
    const { type, port, txt, ttl } = advertisement;
    if (!Number.isInteger(port) || port < 0 || port > 0xffff) throw new RangeError(`${port} is not a port`);
    this.service = { instance: this.candidate(), type, host: '', port, ttl, txt: encodeTxt(txt) };
  }

  get name(): string {
    return this.established ?? this.service.instance;
  }

  update(txt: Txt): void {
    this.service = { ...this.service, txt: encodeTxt(txt) };
    for (const record of ownRecords(this.service)) if (record.type === 'TXT') this.offer?.group.replace(record);
  }

  setAttachment(data: Buffer | undefined): void {
    if (data && data.length > MAX_ATTACHMENT_BYTES) {
      throw new RangeError(`An attachment of ${data.length} bytes is over ${MAX_ATTACHMENT_BYTES}`);
    }
    // Avahi takes no record that has no data.
    this.service = { ...this.service, attachment: data?.length ? data.toString('latin1') : undefined };
    if (this.offer?.won) this.attach(this.offer);
  }

  /** Publishes the service until `signal` aborts, under the first name that proves free. */
  offerIn(session: Session, signal: AbortSignal): void {
    this.service = { ...this.service, host: session.facts.host };
    const lifetime = new Lifetime(signal);
    const established = (): void => {
      offer.won = true;
      this.attach(offer);
      if (this.established === this.service.instance) return;
      this.established = this.service.instance;
      this.listener.named(this.established);
    };
    const failed = (error: unknown): void => this.listener.failed(error);
    const collided = (): void => {
      lifetime.abort();
      this.attempt++;
      try {
        this.service = { ...this.service, instance: this.candidate() };
      } catch (error) {
        return failed(error);
      }
      this.offerIn(session, signal);
    };
    const group = new RecordGroup(session, recordsOf(this.service), { established, collided, failed }, lifetime.signal);
    const offer: Offer = { session, signal: lifetime.signal, group, won: false };
    this.offer = offer;
  }

  private attach(offer: Offer): void {
    const [record] = attachmentRecords(this.service);
    if (!record) {
      offer.attached?.lifetime.abort();
      offer.attached = undefined;
    } else if (offer.attached) {
      offer.attached.group.replace(record);
    } else {
      const lifetime = new Lifetime(offer.signal);
      const failed = (error: unknown): void => log.warning(`Avahi refused an attachment: ${messageOf(error)}`);
      const group = new RecordGroup(offer.session, [record], { probe: false, failed }, lifetime.signal);
      offer.attached = { group, lifetime };
    }
  }

  private candidate(): string {
    const instance = instanceLabel(this.advertisement.name(this.attempt), this.attempt);
    // Throws now for a type that no packet could carry.
    nameCodec.encode(serviceName(instance, this.advertisement.type));
    return instance;
  }
}

function recordsOf(service: ServiceDescription): DnsRecord[] {
  const { instance, type, ttl = OTHER_TTL } = service;
  return [
    ...ownRecords(service),
    { name: typeName(type), type: 'PTR', ttl, flush: false, data: serviceName(instance, type) },
    { name: SERVICE_TYPES, type: 'PTR', ttl: OTHER_TTL, flush: false, data: typeName(type) },
  ];
}
