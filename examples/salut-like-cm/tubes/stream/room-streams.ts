import { randomUUID } from 'node:crypto';
import type { Duplex } from 'node:stream';
import { Lifetime, Logger, messageOf, onAbort } from 'telepathy-ts';
import { foldCase } from '../../dns-sd/names';
import { STEP_TIMEOUT } from '../../files/limits';
import type { Party } from '../../files/party';
import type { TransferContext } from '../../files/transfer';
import { TransferError } from '../../files/transfer-error';
import { within } from '../../files/within';
import { awaitDiscovery } from '../../xmpp/await-discovery';
import type { Element } from '../../xmpp/element';
import type { IqRequest } from '../../xmpp/iq-router';
import { StanzaError } from '../../xmpp/stanza-error';
import type { DataLinks } from './data-links';
import { refusalOf } from './refusal-of';
import {
  decodeDirections,
  decodeStreamRequest,
  encodeDirections,
  encodeStreamAcceptance,
  encodeStreamRequest,
  isDirections,
  isStreamAcceptance,
  isStreamRequest,
} from './stanzas';

const log = new Logger('tubes');

/** As much of a room's tube as its connections need. */
export interface SharedTube {
  readonly id: number;
  readonly initiator: string;
  readonly room: { readonly name: string; readonly members: Iterable<string> };
  readonly signal: AbortSignal;
}

/**
 * Takes one connection from a member. Call `agree` to say yes, with a signal that aborts when the connection is over.
 * Reject, before that, to say no.
 */
export type Serve = (member: string, agree: (signal: AbortSignal) => Promise<Duplex>) => Promise<void>;

/** A connection that we have agreed to, and whose member has yet to say where they wait. */
interface Agreed {
  readonly contact: string;
  readonly sid: string;
  /** Resolves when the connection is over. */
  follow(party: Party, port: number): Promise<void>;
}

/** Connections through rooms' stream tubes. Each is negotiated one to one: the guest listens, and the offerer dials. */
export class RoomStreams {
  private readonly served = new Map<SharedTube, Serve>();
  /** Oldest first. Salut has only 254 stream ids, so two of these can have the same one. */
  private readonly agreed = new Set<Agreed>();

  constructor(
    private readonly context: TransferContext,
    private readonly links: DataLinks,
    signal: AbortSignal,
  ) {
    const { iq } = context.switchboard;
    iq.divert(isStreamRequest, (request) => this.requested(request), signal);
    iq.divert(isDirections, (request) => this.directed(request), signal);
  }

  /** Takes members' connections to a tube of our own, for as long as it lasts. */
  serve(tube: SharedTube, serve: Serve): void {
    this.served.set(tube, serve);
    onAbort(tube.signal, () => this.served.delete(tube));
  }

  /** Connects through another's tube. `signal` owns the connection, and must abort when that is over or has failed. */
  async connect({ id, initiator, room }: SharedTube, signal: AbortSignal): Promise<Duplex> {
    const { contacts, switchboard } = this.context;
    // Entering a room can be quicker than discovering its members.
    await awaitDiscovery(this.context, () => contacts.get(initiator)?.online || undefined, signal);
    const party = { contact: initiator, ...(await switchboard.route(initiator)) };
    this.links.reserve(initiator, signal);
    const sid = randomUUID();
    const request = encodeStreamRequest({ sid, room: room.name, tube: id });
    if (
      !isStreamAcceptance(await switchboard.iq.request(initiator, 'set', request, { timeout: STEP_TIMEOUT, signal }))
    ) {
      throw new TransferError('failed', `${initiator} chose a method that was not offered`);
    }
    return this.awaitCall(party, sid, signal);
  }

  private async awaitCall(party: Party, sid: string, signal: AbortSignal): Promise<Duplex> {
    const { contacts, switchboard, clock } = this.context;
    const waiting = new Lifetime(signal);
    const call = new Promise<Duplex>((resolve, reject) => {
      const called = (link: Duplex): void => {
        onAbort(signal, () => link.destroy());
        resolve(link);
        waiting.abort();
      };
      const direct = async (port: number): Promise<void> => {
        const directions = encodeDirections({ sid, port }, `${contacts.ownName.replace(/.*@/s, '')}.local`);
        // The result comes only when the connection ends. An error says that there will be none.
        await switchboard.iq.request(party.contact, 'set', directions, { timeout: Infinity, signal: waiting.signal });
      };
      this.links.listen(party, waiting.signal, called).then(direct).catch(reject);
    });
    return within({ clock, timeout: STEP_TIMEOUT, signal }, `call from ${party.contact}`, call);
  }

  private requested({ type, contact, payload }: IqRequest): Promise<Element> {
    const { sid, room, tube: id } = decodeStreamRequest(payload);
    const [tube, serve] = [...this.served].find(([each]) => each.id === id && each.room.name === room) ?? [];
    // One who is not in the room does not learn whether the tube exists.
    if (type !== 'set' || !serve || !tube || !Array.from(tube.room.members, foldCase).includes(foldCase(contact))) {
      throw new StanzaError('bad-request', { text: 'there is no such tube' });
    }

    const connection = new Lifetime(tube.signal);
    return new Promise((reply, refuse) => {
      const agree = (signal: AbortSignal): Promise<Duplex> => {
        onAbort(signal, () => connection.abort());
        reply(encodeStreamAcceptance());
        return this.awaitDirections(contact, sid, connection.signal);
      };
      const start = async (): Promise<void> => {
        this.links.reserve(contact, connection.signal);
        await serve(contact, agree);
      };
      start().catch((error: unknown) => {
        log.debug(`no connection for ${contact} in ${room}: ${messageOf(error)}`);
        connection.abort();
        refuse(refusalOf(error));
      });
    });
  }

  private async awaitDirections(contact: string, sid: string, signal: AbortSignal): Promise<Duplex> {
    const dialled = new Promise<Duplex>((resolve) => {
      const agreed: Agreed = {
        contact,
        sid,
        follow: async (party, port) => {
          const link = this.links.dial(party, port, signal);
          resolve(link);
          await link;
          await new Promise<void>((over) => onAbort(signal, over));
        },
      };
      this.agreed.add(agreed);
      onAbort(signal, () => this.agreed.delete(agreed));
    });
    return within({ clock: this.context.clock, timeout: STEP_TIMEOUT, signal }, `connection to ${contact}`, dialled);
  }

  private async directed(request: IqRequest): Promise<void> {
    const { sid, port } = decodeDirections(request.payload);
    const agreed = [...this.agreed].find((each) => each.contact === request.contact && each.sid === sid);
    if (request.type !== 'set' || !agreed) throw new StanzaError('not-acceptable');
    this.agreed.delete(agreed);
    await agreed.follow(request, port).catch((error: unknown) => Promise.reject(refusalOf(error)));
  }
}
