import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { Logger, messageOf } from 'telepathy-ts';
import type { Family, Link } from '../dns-sd';
import { openMdns, type Mdns } from '../wire/bonjour';
import type { Endpoint, Message } from '../wire/message';
import { toWire } from '../wire/message-codec';

const log = new Logger('dns-sd');

/** RFC 6762 section 3. */
export const GROUPS = { IPv4: '224.0.0.251', IPv6: 'ff02::fb' };
/** RFC 6762 section 11. */
const HOP_LIMIT = 255;
/** Room for hundreds of hosts that answer at once. The kernel may grant less. */
const RECEIVE_BUFFER_BYTES = 2 ** 20;

/**
 * A socket on the mDNS port. It is bound to the group's address, so it gets no unicast: none from beyond the link,
 * and none that was meant for another responder on this host (RFC 6762 section 15.1).
 *
 * An IPv6 socket hears one link. An IPv4 socket hears every link on which this host is in the group, so one serves all.
 */
export class MdnsSocket {
  private readonly socket: Socket;
  private readonly mdns: Mdns;
  /** Settles when all that has been sent has left. */
  private sent = Promise.resolve();
  private closed?: Promise<void>;

  /** Rejects if the port cannot be had. */
  static async open(link: Link, received: (bytes: Buffer, from: Endpoint) => void): Promise<MdnsSocket> {
    const opened = new MdnsSocket(link, received);
    try {
      await once(opened.mdns, 'ready');
      opened.socket.setMulticastTTL(HOP_LIMIT);
      opened.socket.setTTL(HOP_LIMIT);
      opened.socket.setRecvBufferSize(RECEIVE_BUFFER_BYTES);
      return opened;
    } catch (error) {
      await opened.close();
      throw error;
    }
  }

  private constructor({ family, interface: name }: Link, received: (bytes: Buffer, from: Endpoint) => void) {
    this.socket = newSocket(family);
    this.mdns = openMdns(this.socket, family === 'IPv4' ? GROUPS.IPv4 : `${GROUPS.IPv6}%${name}`);
    for (const event of ['warning', 'error']) this.mdns.on(event, note);
    this.socket.on('message', (bytes, from) => {
      try {
        if (!this.closed) received(bytes, from);
      } catch (error) {
        log.error(`A packet from ${from.address} could not be handled`, error);
      }
    });
  }

  /** Sends by the interface that `selector` names. That is an option of the socket, so packets leave one at a time. */
  send(message: Message, selector: string, to?: Endpoint): void {
    if (this.closed) return;
    const send = (): Promise<void> =>
      new Promise((resolve, reject) => {
        this.socket.setMulticastInterface(selector);
        this.mdns.send(toWire(message), to, (error) => (error ? reject(error) : resolve()));
      });
    this.sent = this.sent.then(send).catch(note);
  }

  close(): Promise<void> {
    this.closed ??= this.sent.then(() => new Promise((resolve) => this.mdns.destroy(resolve)));
    return this.closed;
  }
}

/**
 * Keeps this host in the group on one interface, until the returned socket is closed. Linux allows a socket twenty
 * memberships, so each has a socket of its own, which carries nothing.
 */
export async function joinGroup(family: Family, selector: string): Promise<Socket> {
  const socket = newSocket(family).on('error', note);
  try {
    await once(
      socket.bind(0, family === 'IPv4' ? GROUPS.IPv4 : GROUPS.IPv6 + selector.slice('::'.length)),
      'listening',
    );
    socket.addMembership(GROUPS[family], selector);
    return socket;
  } catch (error) {
    socket.close();
    throw error;
  }
}

function newSocket(family: Family): Socket {
  return createSocket({
    type: family === 'IPv4' ? 'udp4' : 'udp6',
    reuseAddr: true,
    // Every address here is numeric, but Node takes one for a host name if its zone has an underscore.
    lookup: (address, _options, found) => process.nextTick(found, null, address, family === 'IPv4' ? 4 : 6),
  });
}

function note(error: unknown): void {
  log.debug(messageOf(error));
}
