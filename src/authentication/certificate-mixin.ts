import { checkServerIdentity, type DetailedPeerCertificate, type TLSSocket } from 'node:tls';
import { ChannelManager, checkField, ConnectionMixin, hook, shape, TelepathyError } from '../core';
import { ChannelTypeServerTLSConnection } from '../spec/generated/channel-type-server-tls-connection';
import { HandleType } from '../spec/generated/connection';
import { CertificateChannel } from './certificate-channel';
import { verificationError } from './certificate-errors';

/**
 * Lets a connection ask the user about a server's certificate.
 *
 * @sealed
 */
export class CertificateMixin extends ConnectionMixin {
  private readonly channels = new ChannelManager({
    type: ChannelTypeServerTLSConnection.name,
    target: HandleType.None,
  });
  override readonly [hook.channelManagers]: readonly ChannelManager[] = [this.channels];
  override readonly [hook.authenticationType]: string = ChannelTypeServerTLSConnection.name;

  /**
   * Resolves if the certificate is one that Node trusts for `hostname`, or if a client accepts it. Otherwise it destroys
   * the socket and rejects with one of the `Cert.` errors. Connect with `rejectUnauthorized: false`, await this after
   * `secureConnect`, and write nothing before it resolves.
   */
  async verify(socket: TLSSocket, hostname: string): Promise<void> {
    checkField('socket', socket, shape.object({ getPeerCertificate: shape.callback }));
    checkField('hostname', hostname, 's');
    const fault = faultOf(socket, hostname);
    if (fault === undefined) return;
    try {
      const chain = chainOf(socket);
      if (chain.length === 0) throw new TelepathyError('Cert.NotProvided', `${hostname} has given no certificate`);
      const doubted = { hostname, chain, doubt: verificationError(fault, hostname) };
      await this.channels.add({}, (init) => new CertificateChannel(init, doubted)).accepted;
    } catch (error) {
      socket.destroy();
      throw error;
    }
  }
}

/** Node has checked the name that was dialled, which after an SRV look-up is not the one that the user gave. */
function faultOf(socket: TLSSocket, hostname: string): string | undefined {
  if (!socket.authorized) return String(socket.authorizationError);
  return checkServerIdentity(hostname, socket.getPeerCertificate()) && 'ERR_TLS_CERT_ALTNAME_INVALID';
}

/** A root certificate is its own issuer. */
function chainOf(socket: TLSSocket): Uint8Array[] {
  const chain = new Map<object, Uint8Array>();
  let certificate = socket.getPeerCertificate(true) as Partial<DetailedPeerCertificate> | null | undefined;
  for (; certificate?.raw && !chain.has(certificate); certificate = certificate.issuerCertificate) {
    chain.set(certificate, certificate.raw);
  }
  return [...chain.values()];
}
