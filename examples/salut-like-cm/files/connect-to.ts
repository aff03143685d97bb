import type { Socket } from 'node:net';
import { Logger, onAbort } from 'telepathy-ts';
import type { Endpoint } from '../contacts/service-resolver';
import { connectOnLink } from '../dns-sd/links/connect';
import { KEEP_ALIVE_DELAY } from './limits';

const log = new Logger('files');

/** Starts a connection for a file, which `signal` owns. */
export function connectTo({ address, port }: Endpoint, signal: AbortSignal): Socket {
  signal.throwIfAborted();
  const socket = connectOnLink({ host: address, port, keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_DELAY });
  onAbort(signal, () => socket.destroy());
  return socket.on('error', (error) => log.debug(`a connection to ${address} broke: ${error.message}`));
}
