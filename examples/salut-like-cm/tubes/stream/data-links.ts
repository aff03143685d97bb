import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { Logger, onAbort } from 'telepathy-ts';
import { connectOnLink } from '../../dns-sd/links/connect';
import { holdGcHeadroom } from '../../files/gc-headroom';
import { KEEP_ALIVE_DELAY, STEP_TIMEOUT } from '../../files/limits';
import { PeerAddresses } from '../../files/peer-addresses';
import type { TransferContext } from '../../files/transfer';
import { within } from '../../files/within';
import { Budget } from '../../scheduling/budget';
import type { Route } from '../../xmpp/xmpp-stream';
import { MAX_CONNECTIONS } from './limits';
import { takeShare } from './take-share';

const log = new Logger('tubes');

/** A tube may carry keystrokes, may be closed in one direction alone, and may be silent for hours. */
const TCP = { noDelay: true, allowHalfOpen: true, keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_DELAY };

/** A contact, and the addresses of our XMPP stream with them. */
export interface Party extends Route {
  readonly contact: string;
}

/** The one place where the TCP connections that carry tubes' bytes are dialled and accepted. */
export class DataLinks {
  private readonly budget = new Budget(MAX_CONNECTIONS);

  constructor(private readonly context: TransferContext) {}

  /** Counts a connection until `signal` aborts, or throws a `SendError`. Call it before any work is done for one. */
  reserve(contact: string, signal: AbortSignal): void {
    takeShare(this.budget, this.context.contacts.hostOf(contact), 'connections through tubes', signal);
  }

  /** Rejects with a `SendError` if the contact cannot be reached. */
  async locate(contact: string): Promise<Party> {
    const { localAddress, remoteAddress } = await this.context.switchboard.route(contact);
    return { contact, localAddress, remoteAddress };
  }

  /** A peer chooses only the port. The address is that of their XMPP stream. `signal` owns the connection. */
  async dial({ contact, localAddress, remoteAddress }: Party, port: number, signal: AbortSignal): Promise<Duplex> {
    signal.throwIfAborted();
    // From the address that they know us by, which need not be the one that the kernel would pick.
    const socket = connectOnLink({ ...TCP, host: remoteAddress, port, localAddress });
    onAbort(signal, () => socket.destroy());
    this.adopt(contact, socket);
    const patience = { clock: this.context.clock, timeout: STEP_TIMEOUT, signal };
    await within(patience, `answer from ${contact}`, once(socket, 'connect', { signal }));
    return socket;
  }

  /**
   * Opens a port until `signal` aborts, on every address: Salut may call at any that we announce.
   *
   * @param called - Owns each connection that comes from one of the contact's addresses. Others are dropped.
   */
  async listen(
    { contact, remoteAddress }: Party,
    signal: AbortSignal,
    called: (link: Duplex) => void,
  ): Promise<number> {
    signal.throwIfAborted();
    const theirs = new PeerAddresses(this.context.contacts, contact, remoteAddress);
    const server = createServer(TCP, (socket) => {
      if (signal.aborted || !theirs.includes(socket.remoteAddress ?? '')) socket.destroy();
      else called(this.adopt(contact, socket));
    });
    server.on('error', (error) => log.debug(`the port for ${contact} failed: ${error.message}`));
    await once(server.listen({ port: 0, signal }), 'listening', { signal });
    return (server.address() as AddressInfo).port;
  }

  private adopt(contact: string, socket: Socket): Socket {
    holdGcHeadroom(undefined, untilClose(socket));
    return socket.on('error', (error) => log.debug(`a connection with ${contact} broke: ${error.message}`));
  }
}

/** Aborts when the stream closes. */
export function untilClose(stream: Duplex): AbortSignal {
  const open = new AbortController();
  stream.once('close', () => open.abort());
  return open.signal;
}
