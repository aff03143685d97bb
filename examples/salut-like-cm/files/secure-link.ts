import type { Socket } from 'node:net';
import { Logger, messageOf, onAbort } from 'telepathy-ts';
import type { Role } from '../xmpp/secure-socket';
import type { Security } from '../xmpp/security';
import { TransferError } from './transfer-error';

const log = new Logger('files');

/** Runs TLS on a connection for a file or a tube, until the other end has proved `key`. `signal` bounds only the wait. */
export async function secureLink(
  security: Security,
  socket: Socket,
  role: Role,
  key: string,
  signal: AbortSignal,
): Promise<Socket> {
  // All connections with a contact prove the same keys. Naming the port keeps one from being diverted into another's.
  const purpose = `x-telepathy-ts-data/${role === 'client' ? socket.remotePort : socket.localPort}`;
  try {
    const secure = await security.secure(socket, role, key, signal, purpose);
    return secure.on('error', (error: Error) => log.debug(`an encrypted connection broke: ${error.message}`));
  } catch (error) {
    throw new TransferError('unproven', `the data connection did not prove the contact's key: ${messageOf(error)}`);
  }
}

/** Encrypts a connection that we have made. `signal` owns the result. */
export async function secureCall(
  security: Security,
  socket: Socket,
  key: string,
  signal: AbortSignal,
): Promise<Socket> {
  const secure = await secureLink(security, socket, 'client', key, signal);
  onAbort(signal, () => secure.destroy());
  return secure;
}
