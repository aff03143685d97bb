import type { Socket } from 'node:net';
import { Lifetime, Logger, messageOf, onAbort } from 'telepathy-ts';
import { xml, type Element } from '../xmpp/element';
import type { IqRequest } from '../xmpp/iq-router';
import { StanzaError } from '../xmpp/stanza-error';
import { connectTo } from './connect-to';
import { FILE_NS } from './features';
import { MAX_STREAMHOSTS, STEP_TIMEOUT } from './limits';
import { PeerAddresses } from './peer-addresses';
import { decodeSiOffer, encodeSiAcceptance } from './si-offer';
import { destinationOf, requestSocks5 } from './socks5';
import type { ShowOffer, TransferContext } from './transfer';
import { TransferError } from './transfer-error';
import { within } from './within';

const log = new Logger('files');

/** A sender's list of places to connect to, and the means to reply to it. */
interface Directions {
  readonly request: IqRequest;
  reply(result: Element): void;
  refuse(error: StanzaError): void;
}

/** Takes offers in libpurple's way, until `signal` aborts. */
export class SiReceiver {
  /** The accepted offers that wait for directions, by contact and stream id. */
  private readonly accepted = new Map<string, (directions: Directions) => void>();

  constructor(
    private readonly context: TransferContext,
    private readonly show: ShowOffer,
    signal: AbortSignal,
  ) {
    const { iq } = context.switchboard;
    iq.handle(FILE_NS.si, (request) => this.offered(request), signal);
    iq.handle(FILE_NS.bytestreams, (request) => this.directed(request), signal);
  }

  private offered(request: IqRequest): Promise<Element> {
    if (request.type !== 'set') throw new StanzaError('bad-request');
    if (request.key !== undefined) throw new StanzaError('not-acceptable', { text: 'SOCKS5 is not encrypted' });
    const { file, sid } = decodeSiOffer(request.payload);
    return new Promise((reply, refuse) => {
      this.show(request, {
        file,
        decline: () => refuse(new StanzaError('forbidden', { type: 'cancel', text: 'Offer Declined' })),
        accept: async (write, signal) => {
          this.context.switchboard.security.check(request.contact, undefined);
          reply(encodeSiAcceptance());
          const directions = await this.awaitDirections(keyOf(request.contact, sid), signal);
          await write(await this.follow(directions, sid, signal));
        },
      });
    });
  }

  private directed(request: IqRequest): Promise<Element> {
    const key = keyOf(request.contact, request.payload.attributes.sid ?? '');
    const proceed = this.accepted.get(key);
    if (request.type !== 'set' || request.key !== undefined || !proceed) throw new StanzaError('not-acceptable');
    this.accepted.delete(key);
    return new Promise((reply, refuse) => proceed({ request, reply, refuse }));
  }

  private awaitDirections(key: string, signal: AbortSignal): Promise<Directions> {
    const given = new Promise<Directions>((resolve) => this.accepted.set(key, resolve));
    onAbort(signal, () => this.accepted.delete(key));
    const patience = { clock: this.context.clock, timeout: STEP_TIMEOUT, signal };
    // libpurple cancels an offer without a word, and then ignores its acceptance.
    return within(patience, 'address from the sender', given, 'stopped');
  }

  private async follow(directions: Directions, sid: string, signal: AbortSignal): Promise<Socket> {
    const { contacts, clock } = this.context;
    const { contact } = directions.request;
    const destination = destinationOf(sid, contacts.spellingOf(contact), contacts.ownName);
    for (const { jid, ...endpoint } of this.streamhostsOf(directions.request)) {
      const attempt = new Lifetime(signal);
      try {
        const socket = connectTo(endpoint, attempt.signal);
        await within({ clock, timeout: STEP_TIMEOUT, signal }, 'handshake', requestSocks5(socket, destination));
        directions.reply(xml('query', { xmlns: FILE_NS.bytestreams, sid }, xml('streamhost-used', { jid })));
        return socket;
      } catch (error) {
        attempt.abort();
        log.debug(`no bytestream from ${contact} at ${endpoint.address}: ${messageOf(error)}`);
      }
    }
    directions.refuse(new StanzaError('item-not-found'));
    throw new TransferError('failed', `${contact} cannot be reached at an address of their own`);
  }

  /** libpurple lists every address that its machine has. The one that is known to work goes first. */
  private streamhostsOf(request: IqRequest): { jid?: string; address: string; port: number }[] {
    const { contact, remoteAddress, payload } = request;
    const theirs = new PeerAddresses(this.context.contacts, contact, remoteAddress);
    return payload.elements
      .flatMap(({ name, attributes: { jid, host = '', port = '1080' } }) => {
        const address = name === 'streamhost' && theirs.dialable(host);
        return address ? [{ jid, address, port: Number(port) }] : [];
      })
      .sort((a, b) => Number(b.address === remoteAddress) - Number(a.address === remoteAddress))
      .slice(0, MAX_STREAMHOSTS);
  }
}

function keyOf(contact: string, sid: string): string {
  return `${contact}\0${sid}`;
}
