import {
  BaseChannel,
  endChannel,
  Logger,
  messageOf,
  onAbort,
  SecurableMixin,
  StreamTubeMixin,
  TelepathyError,
  type ChannelConnection,
  type ChannelInit,
  type TubeOffer,
} from 'telepathy-ts';
import type { Network } from '../../network/network';
import type { ContactTube, ContactTubes, IncomingTube, OutgoingTube } from '../../tubes/stream/contact-tubes';
import { TUBES_NS } from '../../tubes/tube-list';
import { telepathyErrorOf } from '../telepathy-error-of';
import { withStreamErrors } from './with-stream-errors';

const log = new Logger('tubes');

export interface ContactStreamConnection extends ChannelConnection {
  readonly network: Pick<Network, 'contacts' | 'switchboard' | 'capabilities' | 'dataLinks'>;
  readonly contactStreamTubes: { readonly wire: ContactTubes };
}

/** A stream tube to or from one contact. */
export class ContactStreamChannel extends BaseChannel<ContactStreamConnection> {
  readonly tube: StreamTubeMixin;
  private readonly securable = this.use(new SecurableMixin());
  private key?: string;

  constructor(init: ChannelInit, incoming?: IncomingTube) {
    super(init);
    this.tube = this.use(
      new StreamTubeMixin(
        incoming
          ? {
              incoming,
              accept: () => incoming.accept(),
              connect: (signal) => withStreamErrors(incoming.connect(signal)),
            }
          : { offer: (offer, signal) => this.offer(offer, signal) },
      ),
    );
    if (!incoming) return;
    this.holdTo(incoming.key);
    this.tie(incoming);
  }

  protected override async opening(): Promise<void> {
    const features = await this.connection.network.capabilities.settled(this.targetId, this.signal);
    if (!features) throw new TelepathyError('Offline', `${this.targetId} is offline`);
    try {
      this.holdTo(this.connection.network.switchboard.security.keyFor(this.targetId));
    } catch (error) {
      throw telepathyErrorOf(error);
    }
    if (!features.has(TUBES_NS)) throw new TelepathyError('NotCapable', `${this.targetId} cannot take tubes`);
  }

  /** Clients are told how well the key protects the tube, so no other will do afterwards. */
  private holdTo(key: string | undefined): void {
    this.key = key;
    this.securable.claim(this.connection.network.switchboard.security.standingWith(this.targetId, key));
  }

  private async offer(offer: TubeOffer, signal: AbortSignal): Promise<void> {
    const outgoing: OutgoingTube = {
      ...offer,
      contact: this.targetId,
      key: this.key,
      accepted: () => this.tube.accepted(),
      called: (link) =>
        void this.tube
          .receive(this.targetHandle, link)
          .catch((error: unknown) => log.debug(`no connection for ${this.targetId}: ${messageOf(error)}`)),
    };
    this.tie(await withStreamErrors(this.connection.contactStreamTubes.wire.offer(outgoing, signal)));
  }

  private tie(wire: ContactTube): void {
    onAbort(this.tube.signal, () => wire.close());
    onAbort(wire.signal, () => this.tube.signal.aborted || endChannel(this));
  }
}
