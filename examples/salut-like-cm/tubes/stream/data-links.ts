import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { Logger, onAbort } from 'telepathy-ts';
import { connectOnLink } from '../../dns-sd/links/connect';
import { holdGcHeadroom } from '../../files/gc-headroom';
import { KEEP_ALIVE_DELAY, STEP_TIMEOUT } from '../../files/limits';
import { locate, onLapse, type Party, type Terms } from '../../files/party';
import { PeerAddresses } from '../../files/peer-addresses';
import { secureCall } from '../../files/secure-link';
import type { TransferContext } from '../../files/transfer';
import { Vestibule } from '../../files/vestibule';
import { within } from '../../files/within';
import { Budget } from '../../scheduling/budget';
import { MAX_CONNECTIONS, MAX_HANDSHAKES } from './limits';
import { takeShare } from './take-share';

const log = new Logger('tubes');

/** A tube may carry keystrokes, may be closed in one direction alone, and may be silent for hours. */
const TCP = { noDelay: true, allowHalfOpen: true, keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_DELAY };

/** The one place where the TCP connections that carry tubes' bytes are dialled and accepted. */
export class DataLinks {
  private readonly budget = new Budget(MAX_CONNECTIONS);
  /** One for all the ports that are open to a host. */
  private readonly vestibules = new Map<string, { readonly vestibule: Vestibule; ports: number }>();

  constructor(private readonly context: TransferContext) {}

  /** Counts a connection until `signal` aborts, or throws a `SendError`. Call it before any work is done for one. */
  reserve(contact: string, signal: AbortSignal): void {
    takeShare(this.budget, this.context.contacts.hostOf(contact), 'connections through tubes', signal);
  }

  /** Rejects with a `SendError` if the contact cannot be reached, or not on these terms. */
  locate(terms: Terms): Promise<Party> {
    return locate(this.context.switchboard, terms);
  }

  /** A peer chooses only the port. The address and the key are those of their XMPP stream. `signal` owns the connection. */
  async dial(party: Party, port: number, signal: AbortSignal): Promise<Duplex> {
    const { contact, localAddress, remoteAddress, key } = party;
    const { security } = this.context.switchboard;
    signal.throwIfAborted();
    security.check(contact, key);
    // From the address that they know us by, which need not be the one that the kernel would pick.
    const socket = connectOnLink({ ...TCP, host: remoteAddress, port, localAddress });
    onAbort(signal, () => socket.destroy());
    this.adopt(party, socket);
    const patience = { clock: this.context.clock, timeout: STEP_TIMEOUT, signal };
    await within(patience, `answer from ${contact}`, once(socket, 'connect', { signal }));
    return key === undefined ? socket : secureCall(security, socket, key, signal);
  }

  /**
   * Opens a port until `signal` aborts, on every address: Salut may call at any that we announce.
   *
   * @param called - Owns each connection that comes from one of the contact's addresses, and proves the party's key if
   *   there is one. Others are dropped.
   */
  async listen(party: Party, signal: AbortSignal, called: (link: Duplex) => void): Promise<number> {
    signal.throwIfAborted();
    const { contact, remoteAddress } = party;
    const vestibule = this.vestibuleFor(this.context.contacts.hostOf(contact), signal);
    const theirs = new PeerAddresses(this.context.contacts, contact, remoteAddress);
    const server = createServer(TCP, (socket) => {
      if (signal.aborted || !theirs.includes(socket.remoteAddress ?? '')) socket.destroy();
      else vestibule.enter(this.adopt(party, socket), party, signal, called);
    });
    server.on('error', (error) => log.debug(`the port for ${contact} failed: ${error.message}`));
    await once(server.listen({ port: 0, signal }), 'listening', { signal });
    return (server.address() as AddressInfo).port;
  }

  private vestibuleFor(host: string, signal: AbortSignal): Vestibule {
    const { security } = this.context.switchboard;
    const shared = this.vestibules.get(host) ?? { vestibule: new Vestibule(security, MAX_HANDSHAKES), ports: 0 };
    this.vestibules.set(host, shared);
    shared.ports++;
    onAbort(signal, () => --shared.ports === 0 && this.vestibules.delete(host));
    return shared.vestibule;
  }

  private adopt(party: Party, socket: Socket): Socket {
    const open = untilClose(socket);
    holdGcHeadroom(undefined, open);
    onLapse(this.context.switchboard.security, party, open, (why) => socket.destroy(why));
    return socket.on('error', (error) => log.debug(`a connection with ${party.contact} broke: ${error.message}`));
  }
}

/** Aborts when the stream closes. */
export function untilClose(stream: Duplex): AbortSignal {
  const open = new AbortController();
  stream.once('close', () => open.abort());
  return open.signal;
}
