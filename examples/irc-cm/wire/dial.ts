import { once } from 'node:events';
import { connect, isIP, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { messageOf, TelepathyError, type CertificateMixin } from 'telepathy-ts';

const TIMEOUT = 60_000;

/** Connects to a server. With `certificates` it does so over TLS, and resolves only once the server is trusted. */
export async function dial(
  { host, port, certificates }: { host: string; port: number; certificates?: CertificateMixin },
  signal: AbortSignal,
): Promise<Socket> {
  const plain = connect({ host, port, noDelay: true, timeout: TIMEOUT });
  const timedOut = new TelepathyError('ConnectionFailed', `${host} did not answer in time`);
  let socket = plain.on('timeout', () => socket.destroy(timedOut));
  try {
    await once(plain, 'connect', { signal });
    if (certificates) {
      const secure = connectTls({
        socket,
        host,
        servername: isIP(host) ? undefined : host,
        rejectUnauthorized: false,
      });
      // An error while the user decides is not lost: the socket is then found destroyed.
      socket = secure.on('error', () => secure.destroy());
      await once(secure, 'secureConnect', { signal }).catch((error: unknown) => {
        throw new TelepathyError('EncryptionError', `TLS with ${host} failed: ${messageOf(error)}`);
      });
      plain.setTimeout(0);
      await certificates.verify(secure, host);
    }
    if (socket.destroyed) throw new TelepathyError('ConnectionFailed', `${host} has closed the connection`);
    plain.setTimeout(0);
    return socket;
  } catch (error) {
    socket.destroy();
    throw error;
  }
}
