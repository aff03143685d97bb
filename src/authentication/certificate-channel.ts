import {
  BaseChannel,
  ChannelMixin,
  ChildObject,
  onAbort,
  TelepathyError,
  type ChannelInit,
  type DBusError,
  type Implementation,
} from '../core';
import {
  AuthenticationTLSCertificate as Certificate,
  TLSCertificateState as State,
  type TLSCertificateRejection,
} from '../spec/generated/authentication-tls-certificate';
import { ChannelTypeServerTLSConnection } from '../spec/generated/channel-type-server-tls-connection';
import { rejectionError } from './certificate-errors';

export interface DoubtedCertificate {
  readonly hostname: string;
  /** In DER, the server's own first. */
  readonly chain: readonly Uint8Array[];
  /** Why we do not trust it. That stands unless a client accepts it. */
  readonly doubt: DBusError;
}

class TlsConnectionMixin extends ChannelMixin {
  constructor(certificatePath: string, hostname: string) {
    super();
    this.implement(
      ChannelTypeServerTLSConnection,
      { ServerCertificate: () => certificatePath, Hostname: () => hostname, ReferenceIdentities: () => [hostname] },
      ['ServerCertificate', 'Hostname', 'ReferenceIdentities'],
    );
  }
}

/** A ServerTLSConnection channel, and the TLSCertificate object that lives as long as it does. */
export class CertificateChannel extends BaseChannel {
  /** Resolves if a client accepts the certificate. Rejects if one refuses it, or closes the channel without a word. */
  readonly accepted: Promise<void>;

  constructor(init: ChannelInit, { hostname, chain, doubt }: DoubtedCertificate) {
    super(init);
    const object = new ChildObject(this, 'Certificate');
    this.use(new TlsConnectionMixin(object.objectPath, hostname));

    this.accepted = new Promise((resolve, reject) => {
      let state = State.Pending;
      let rejections: readonly TLSCertificateRejection[] = [];
      const decide = (decision: State): void => {
        if (state !== State.Pending) throw new TelepathyError('InvalidArgument', 'the certificate has been decided on');
        state = decision;
      };
      const certificate: Implementation<typeof Certificate> = object.implement(Certificate, {
        State: () => state,
        Rejections: () => rejections,
        CertificateType: () => 'x509',
        CertificateChainData: () => chain,
        Accept: () => {
          decide(State.Accepted);
          certificate.emit('Accepted');
          resolve();
        },
        Reject: (given) => {
          const [first] = given;
          if (!first) throw new TelepathyError('InvalidArgument', 'a rejection needs at least one reason');
          decide(State.Rejected);
          certificate.emit('Rejected', (rejections = given));
          reject(rejectionError(first, hostname));
        },
      });

      onAbort(this.signal, () => reject(doubt));
    });
  }
}
