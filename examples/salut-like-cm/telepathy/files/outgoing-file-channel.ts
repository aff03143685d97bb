import { BaseChannel, OutgoingFileMixin, SecurableMixin, TelepathyError, type ChannelConnection } from 'telepathy-ts';
import { chooseSender } from '../../files/choose-sender';
import { onLapse } from '../../files/party';
import type { Upload } from '../../files/transfer';
import type { Network } from '../../network/network';
import { systemClock } from '../../scheduling/clock';
import type { Features } from '../../xmpp/peer-capabilities';
import { fileErrorOf } from './file-error-of';

export interface FileConnection extends ChannelConnection {
  readonly network: Pick<Network, 'contacts' | 'switchboard' | 'capabilities'>;
}

/** A file that the user sends to a contact. */
export class OutgoingFileChannel extends BaseChannel<FileConnection> {
  readonly transfer: OutgoingFileMixin = this.use(
    new OutgoingFileMixin({
      metadata: true,
      send: (file, read, signal) =>
        this.send({ contact: this.targetId, features: this.features, key: this.key, file, read, signal }).catch(
          (error: unknown) => Promise.reject(fileErrorOf(error)),
        ),
    }),
  );
  private readonly securable = this.use(new SecurableMixin());
  private features: Features = new Set();
  private key?: string;

  /** A file that cannot be offered fails its request, which tells the client more than a cancelled transfer could. */
  protected override async opening(): Promise<void> {
    const features = await this.connection.network.capabilities.settled(this.targetId, this.signal);
    if (!features) throw new TelepathyError('Offline', `${this.targetId} is offline`);
    this.features = features;
    const { security } = this.connection.network.switchboard;
    try {
      this.key = security.keyFor(this.targetId);
      this.securable.claim(security.standingWith(this.targetId, this.key));
      chooseSender(features, this.transfer.file, this.key);
    } catch (error) {
      throw fileErrorOf(error);
    }
  }

  private async send(upload: Upload): Promise<void> {
    const { contacts, switchboard } = this.connection.network;
    onLapse(switchboard.security, upload, upload.signal, (why) => this.transfer.cancel(fileErrorOf(why)));
    await chooseSender(upload.features, upload.file, upload.key)({ contacts, switchboard, clock: systemClock }, upload);
  }
}
