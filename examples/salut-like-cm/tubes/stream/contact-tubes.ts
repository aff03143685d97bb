import { randomInt } from 'node:crypto';
import type { Duplex } from 'node:stream';
import { Lifetime, Logger, messageOf, onAbort } from 'telepathy-ts';
import type { VariantMap } from 'telepathy-ts/spec';
import { onLapse, type Terms } from '../../files/party';
import type { TransferContext } from '../../files/transfer';
import { TransferError } from '../../files/transfer-error';
import { Budget } from '../../scheduling/budget';
import type { Element } from '../../xmpp/element';
import type { IqRequest } from '../../xmpp/iq-router';
import { StanzaError } from '../../xmpp/stanza-error';
import { TUBES_NS } from '../tube-list';
import { untilClose, type DataLinks } from './data-links';
import { MAX_CONTACT_TUBES } from './limits';
import { refusalOf } from './refusal-of';
import { decodeClose, decodeContactOffer, encodeClose, encodeContactOffer, type ContactOffer } from './stanzas';
import { takeShare } from './take-share';

const log = new Logger('tubes');

/** A stream tube between us and one contact. */
export interface ContactTube {
  /** Aborts when the tube is over: either side has closed or declined it, the contact has gone, or its terms have lapsed. */
  readonly signal: AbortSignal;
  /** Ends the tube and tells the contact. Safe to repeat. */
  close(): void;
}

export interface IncomingTube extends ContactTube, Terms {
  readonly service: string;
  readonly parameters: VariantMap;
  accept(): void;
  /** `signal` owns the connection, and must abort when that is over or has failed. */
  connect(signal: AbortSignal): Promise<Duplex>;
}

export interface OutgoingTube extends Terms {
  readonly service: string;
  readonly parameters: VariantMap;
  accepted(): void;
  /** Owns each connection that the contact makes. One can overtake the acceptance. */
  called(link: Duplex): void;
}

/** Stream tubes to and from single contacts. The offerer listens on one port, and the guest dials it for each connection. */
export class ContactTubes {
  /** Both sides' tubes share one space of ids for each contact. */
  private readonly tubes = new Set<{ readonly contact: string; readonly id: number; readonly life: Lifetime }>();
  private readonly incoming = new Budget(MAX_CONTACT_TUBES);
  private readonly outgoing = new Budget(MAX_CONTACT_TUBES);

  /** @param show - Is given each tube that a contact offers. */
  constructor(
    private readonly context: TransferContext,
    private readonly links: DataLinks,
    private readonly show: (tube: IncomingTube) => void,
    private readonly signal: AbortSignal,
  ) {
    context.switchboard.iq.handle(TUBES_NS, (request) => this.requested(request), signal);
    context.contacts.watch({ gone: ({ name }) => this.contactLeft(name) }, signal);
  }

  /** Resolves once the offer is on its way. `signal` closes the tube. */
  async offer(outgoing: OutgoingTube, signal: AbortSignal): Promise<ContactTube> {
    const { contact, service, parameters } = outgoing;
    const party = await this.links.locate(outgoing);
    let id: number;
    do id = randomInt(1, 2 ** 31);
    while (this.find(contact, id));

    const life = this.add(outgoing, id);
    let offer: Element;
    try {
      takeShare(this.outgoing, this.context.contacts.hostOf(contact), 'tubes to contacts', life.signal);
      const port = await this.links.listen(party, life.signal, (link) => this.admit(outgoing, link));
      offer = checkedOffer({ id, service, parameters, port });
      signal.throwIfAborted();
      this.context.switchboard.security.check(contact, party.key);
    } catch (error) {
      life.abort();
      throw error;
    }

    const close = (): void => this.close(contact, id, life);
    onAbort(life.signal, onAbort(signal, close));
    this.context.switchboard.iq.request(contact, 'set', offer, { timeout: Infinity, signal: life.signal }).then(
      () => outgoing.accepted(),
      (error: unknown) => life.abort(error),
    );
    return { signal: life.signal, close };
  }

  private admit(outgoing: OutgoingTube, link: Duplex): void {
    try {
      this.links.reserve(outgoing.contact, untilClose(link));
    } catch (error) {
      link.destroy();
      return log.debug(`no connection for ${outgoing.contact}: ${messageOf(error)}`);
    }
    outgoing.called(link);
  }

  private requested(request: IqRequest): Promise<void> | void {
    const { type, contact, payload } = request;
    if (type === 'set' && payload.name === 'tube') return this.offered(request);
    if (type !== 'set' || payload.name !== 'close') throw new StanzaError('bad-request');
    this.find(contact, decodeClose(payload))?.abort();
  }

  /** The reply waits for the user's answer. */
  private offered({ contact, key, payload }: IqRequest): Promise<void> {
    const { id, service, parameters, port } = decodeContactOffer(payload);
    if (this.find(contact, id)) throw new StanzaError('conflict', { text: 'that id is in use' });
    const life = this.add({ contact, key }, id);
    const close = (): void => this.close(contact, id, life);
    const connect = async (signal: AbortSignal): Promise<Duplex> => {
      const party = await this.links.locate({ contact, key });
      this.links.reserve(contact, signal);
      return this.links.dial(party, port, signal);
    };
    return new Promise((accept, refuse) => {
      try {
        takeShare(this.incoming, this.context.contacts.hostOf(contact), 'tubes from contacts', life.signal);
        onAbort(life.signal, () => refuse(new StanzaError('not-acceptable')));
        this.show({ contact, key, service, parameters, signal: life.signal, accept, connect, close });
      } catch (error) {
        refuse(refusalOf(error));
        life.abort();
      }
    });
  }

  private add(terms: Terms, id: number): Lifetime {
    const { contact } = terms;
    const life = new Lifetime(this.signal);
    const tube = { contact, id, life };
    this.tubes.add(tube);
    onAbort(life.signal, () => this.tubes.delete(tube));
    onLapse(this.context.switchboard.security, terms, life.signal, () => this.close(contact, id, life));
    return life;
  }

  private find(contact: string, id: number): Lifetime | undefined {
    return [...this.tubes].find((tube) => tube.contact === contact && tube.id === id)?.life;
  }

  /** Salut does not answer, so nothing waits for it. */
  private close(contact: string, id: number, life: Lifetime): void {
    if (life.signal.aborted) return;
    life.abort();
    this.context.switchboard.iq
      .request(contact, 'set', encodeClose(id))
      .catch((error: unknown) => log.debug(`${contact} has not confirmed the end of a tube: ${messageOf(error)}`));
  }

  private contactLeft(name: string): void {
    for (const { contact, life } of this.tubes) if (contact === name) life.abort();
  }
}

/** We send no offer that we would refuse ourselves. */
function checkedOffer(offer: ContactOffer): Element {
  try {
    const element = encodeContactOffer(offer);
    decodeContactOffer(element);
    return element;
  } catch (error) {
    throw new TransferError('invalid', messageOf(error));
  }
}
