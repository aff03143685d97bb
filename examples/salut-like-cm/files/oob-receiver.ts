import { onAbort } from 'telepathy-ts';
import { xml } from '../xmpp/element';
import type { IqRequest } from '../xmpp/iq-router';
import { StanzaError } from '../xmpp/stanza-error';
import { FILE_NS } from './features';
import { httpFetch } from './http-fetch';
import { decodeOobOffer } from './oob-offer';
import { PeerAddresses } from './peer-addresses';
import type { ShowOffer, TransferContext } from './transfer';
import { TransferError } from './transfer-error';

/** Takes offers in Salut's and iChat's way, until `signal` aborts. */
export class OobReceiver {
  /** How to withdraw each standing offer, by contact and URL. */
  private readonly offers = new Map<string, () => void>();

  constructor(
    private readonly context: TransferContext,
    private readonly show: ShowOffer,
    signal: AbortSignal,
  ) {
    const { iq } = context.switchboard;
    iq.handle(FILE_NS.oob, (request) => this.offered(request), signal);
    iq.handle(FILE_NS.withdrawal, (request) => this.withdrawn(request), signal);
  }

  /** The reply waits until the transfer is over: it is all that tells the sender how it went. */
  private offered(request: IqRequest): Promise<void> {
    const { contacts } = this.context;
    const { type, contact, remoteAddress, key, payload } = request;
    if (type !== 'set') throw new StanzaError('bad-request');
    const offer = decodeOobOffer(payload, key === undefined ? 'http' : 'https');
    const text = payload.child('url')?.text ?? '';
    // The URL names the file, and a refusal may come when the encrypted stream is gone.
    const echo = key === undefined ? xml('query', { xmlns: FILE_NS.oob }, xml('url', {}, text)) : undefined;
    const refusal = (condition: string, why?: string): StanzaError =>
      new StanzaError(condition, { text: why, payload: echo });

    // No name is ever looked up, and only the stream proves an address, so the file is fetched from there.
    const host = offer.url.hostname.replace(/^\[|\]$/g, '');
    if (!/\.local\.?$/.test(host) && !new PeerAddresses(contacts, contact, remoteAddress).find(host)) {
      throw refusal('not-acceptable', 'the URL is not at your own address');
    }

    return new Promise((confirm, refuse) => {
      const decline = (): void => refuse(refusal('not-acceptable'));
      const shown = this.show(request, {
        file: offer.file,
        decline,
        accept: async (write, signal) => {
          try {
            await write(await httpFetch(this.context, request, offer, signal));
            confirm();
          } catch (error) {
            refuse(refusal(signal.aborted ? 'not-acceptable' : 'item-not-found'));
            // Salut cancels an offer by shutting its port, and says nothing.
            const withdrawn = (error as NodeJS.ErrnoException).code === 'ECONNREFUSED';
            throw withdrawn ? new TransferError('stopped', 'the sender has withdrawn the offer') : error;
          }
        },
      });
      const id = idOf(contact, text);
      this.offers.set(id, () => {
        shown.withdraw();
        decline();
      });
      onAbort(shown.signal, () => this.offers.delete(id));
    });
  }

  private withdrawn({ contact, payload }: IqRequest): void {
    this.offers.get(idOf(contact, payload.attributes.url ?? ''))?.();
  }
}

function idOf(contact: string, url: string): string {
  return `${contact}\0${url}`;
}
