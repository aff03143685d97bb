import { once } from 'node:events';
import { createServer, isIP, type AddressInfo, type Socket } from 'node:net';
import { Lifetime, Logger, onAbort } from 'telepathy-ts';
import { KEEP_ALIVE_DELAY, MAX_CALLERS, MAX_HANDSHAKES, STEP_TIMEOUT } from './limits';
import type { Party } from './party';
import { PeerAddresses, withoutZone } from './peer-addresses';
import type { TransferContext } from './transfer';
import { Vestibule } from './vestibule';

const log = new Logger('files');

/** Finds out whether a caller knows the secret, and if so calls `claim`, which says whether it was the first. */
export type Greeter = (socket: Socket, claim: () => boolean) => void;

/**
 * Opens a port for one file, on our address on the stream with the contact. Only the contact's addresses reach `greet`,
 * and only with the key that the stream proved. The first claim closes the port and drops the other callers. `signal`
 * ends it all.
 */
export async function openPeerPort(
  { contacts, switchboard, clock }: TransferContext,
  party: Party,
  signal: AbortSignal,
  greet: Greeter,
): Promise<{ host: string; port: number }> {
  const { contact, localAddress, remoteAddress } = party;
  signal.throwIfAborted();
  const theirs = new PeerAddresses(contacts, contact, remoteAddress);
  const listening = new Lifetime(signal);
  const vestibule = new Vestibule(switchboard.security, MAX_HANDSHAKES);
  let callers = 0;

  const admit = (socket: Socket): void => {
    if (callers >= MAX_CALLERS) return void socket.destroy();
    callers++;
    const greeting = new Lifetime(listening.signal);
    const spare = onAbort(greeting.signal, () => socket.destroy());
    onAbort(greeting.signal, () => callers--);
    clock.after(STEP_TIMEOUT, () => greeting.abort(), greeting.signal);
    socket.once('close', () => greeting.abort());
    greet(socket, () => {
      if (greeting.signal.aborted) return false;
      spare();
      onAbort(signal, () => socket.destroy());
      listening.abort();
      return true;
    });
  };
  const server = createServer({ keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_DELAY }, (socket) => {
    socket.on('error', (error) => log.debug(`a connection from ${contact} broke: ${error.message}`));
    if (theirs.includes(socket.remoteAddress ?? '')) vestibule.enter(socket, party, listening.signal, admit);
    else socket.destroy();
  });
  server.on('error', (error) => log.debug(`the port for ${contact} failed: ${error.message}`));
  // Node cannot bind to a zone such as `br_lan`. Callers are checked in any case.
  const host = isIP(localAddress) ? localAddress : '::';
  await once(server.listen({ host, port: 0, signal: listening.signal }), 'listening', { signal });
  return { host: withoutZone(localAddress), port: (server.address() as AddressInfo).port };
}
