import { BaseChannel, IncomingFileMixin, SecurableMixin, type ChannelInit } from 'telepathy-ts';
import { holdGcHeadroom } from '../../files/gc-headroom';
import { onLapse } from '../../files/party';
import type { Offer } from '../../files/transfer';
import { fileErrorOf } from './file-error-of';
import type { FileConnection } from './outgoing-file-channel';

/** A file that a contact offers. */
export class IncomingFileChannel extends BaseChannel<FileConnection> {
  readonly transfer: IncomingFileMixin;
  accepted = false;

  /** @param key - What the stream that carried the offer has proved. */
  constructor(init: ChannelInit, offer: Offer, key: string | undefined) {
    super(init);
    const { security } = this.connection.network.switchboard;
    this.use(new SecurableMixin(security.standingWith(this.targetId, key)));
    this.transfer = this.use(
      new IncomingFileMixin(offer.file, {
        metadata: true,
        // Neither method can resume, so the offset is always zero.
        receive: async (_offset, write, signal) => {
          this.accepted = true;
          holdGcHeadroom(offer.file.size, signal);
          await offer.accept(write, signal).catch((error: unknown) => Promise.reject(fileErrorOf(error)));
        },
        decline: () => offer.decline(),
      }),
    );
    const { transfer, targetId: contact } = this;
    onLapse(security, { contact, key }, transfer.signal, (why) => transfer.cancel(fileErrorOf(why)));
  }
}
