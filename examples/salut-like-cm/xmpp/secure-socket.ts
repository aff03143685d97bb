import type { Socket } from 'node:net';
import type { TlsOptions, TLSSocket } from 'node:tls';
import { Lifetime, messageOf, onAbort } from 'telepathy-ts';
import { fingerprintOf, type Fingerprint } from '../keys/fingerprint';
import type { Identity } from '../keys/identity';
import { tls } from '../lazy-modules';
import type { Clock } from '../scheduling/clock';
import { SendError } from './send-error';

export const HANDSHAKE_TIMEOUT = 10_000;

export type Role = 'client' | 'server';

export interface Handshake {
  readonly role: Role;
  readonly identity: Identity;
  /** The key that the other end must prove. */
  readonly expected: Fingerprint;
  /** What the connection is for, if not an XMPP stream. It goes in ALPN, and the other end must name the same. */
  readonly purpose?: string;
  readonly clock: Clock;
  /** Ends the handshake, but not the socket that it has given. */
  readonly signal: AbortSignal;
}

/**
 * Runs TLS 1.3 on a connected socket, with a certificate on both sides.
 * @throws SendError unless the other end proves the expected key in time. The socket is then destroyed.
 */
export async function secureSocket(socket: Socket, handshake: Handshake): Promise<TLSSocket> {
  const { role, identity, expected, purpose, clock, signal } = handshake;
  // No authority vouches for these certificates. TLS shows that the other end holds the key, and we compare that key.
  const options = {
    key: identity.key,
    cert: identity.cert,
    ca: [],
    rejectUnauthorized: false,
    minVersion: 'TLSv1.3',
    ALPNProtocols: purpose === undefined ? undefined : [purpose],
  } satisfies TlsOptions;
  const attempt = new Lifetime(signal);
  try {
    const secured = await new Promise<TLSSocket>((resolve, reject) => {
      attempt.signal.throwIfAborted();
      if (socket.destroyed || socket.readableEnded) throw new Error('the connection has ended');
      onAbort(attempt.signal, () => reject(new Error('it was given up')));
      clock.after(HANDSHAKE_TIMEOUT, () => reject(new Error('it timed out')), attempt.signal);
      if (role === 'server') return serve(socket, options, resolve, reject);
      const client: TLSSocket = tls()
        .connect({ ...options, socket }, () => resolve(client))
        .on('error', reject);
    });
    if ((secured.alpnProtocol || undefined) !== purpose) {
      throw new SendError('tampered', 'the other end meant this connection for something else');
    }
    const certificate = secured.getPeerX509Certificate();
    if (certificate && fingerprintOf(certificate) === expected) return secured;
    throw new SendError('tampered', 'the other end did not prove the key that is announced');
  } catch (error) {
    socket.destroy();
    if (error instanceof SendError) throw error;
    throw new SendError('unreachable', `the TLS handshake failed: ${messageOf(error).trim()}`);
  } finally {
    attempt.abort();
  }
}

/** Only a socket that a `Server` made reports its later errors. One for each socket also means that none is resumed. */
function serve(
  socket: Socket,
  options: TlsOptions,
  secured: (socket: TLSSocket) => void,
  failed: (error: Error) => void,
): void {
  tls()
    .createServer({ ...options, requestCert: true }, (result) => secured(result.on('error', failed)))
    .on('tlsClientError', failed)
    .emit('connection', socket);
}
