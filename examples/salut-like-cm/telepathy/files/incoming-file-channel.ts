import { BaseChannel, IncomingFileMixin, SecurableMixin, type ChannelInit, type Security } from 'telepathy-ts';
import { holdGcHeadroom } from '../../files/gc-headroom';
import type { Offer } from '../../files/transfer';
import { fileErrorOf } from './file-error-of';
import type { FileConnection } from './outgoing-file-channel';

/** A file that a contact offers. */
export class IncomingFileChannel extends BaseChannel<FileConnection> {
  readonly transfer: IncomingFileMixin;
  accepted = false;

  constructor(init: ChannelInit, offer: Offer, security: Security) {
    super(init);
    this.use(new SecurableMixin(security));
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
  }
}
