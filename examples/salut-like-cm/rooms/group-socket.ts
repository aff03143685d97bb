import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { Lifetime, Logger, messageOf } from 'telepathy-ts';
import type { LinkOptions } from '../dns-sd/dns-sd';
import { linkKey, type HostLink } from '../dns-sd/links/host-links';
import { watchHostLinks } from '../dns-sd/links/link-monitor';
import type { Group } from './group';

const log = new Logger('rooms');

/** Room for several members' full windows. The kernel may grant less. */
const RECEIVE_BUFFER_BYTES = 2 ** 20;

/** The way into one multicast group. What is sent comes back to the sender too, once. */
export interface GroupSocket {
  /** Never throws: a failure is one more lost packet. */
  send(datagram: Buffer): void;
  /** Resolves when all that was sent has left. Nothing is received once this is called. Safe to repeat. */
  close(): Promise<void>;
}

/** Rejects if the port cannot be had. `received` is never called before the promise resolves. */
export type OpenGroupSocket = (group: Group, received: (datagram: Buffer) => void) => Promise<GroupSocket>;

/** Joins groups on the chosen IPv4 links of this host, as they come and go. Naming each link makes routes needless. */
export function groupSockets(options: LinkOptions = {}): OpenGroupSocket {
  return (group, received) => Membership.open(group, options, received);
}

export const openGroupSocket = groupSockets();

/**
 * One socket that hears a group on all links, and one for each link that sends there. The latter also keeps this host
 * in the group on its link, since Linux allows one socket only twenty memberships.
 */
class Membership implements GroupSocket {
  private readonly lifetime = new Lifetime();
  private readonly receiver = newSocket();
  private readonly senders = new Map<string, Socket>();
  private adjusting = Promise.resolve();
  private unsent = 0;
  private drained?: () => void;
  private closed?: Promise<void>;

  static async open(group: Group, options: LinkOptions, received: (datagram: Buffer) => void): Promise<Membership> {
    const membership = new Membership(group);
    try {
      await membership.start(options, received);
      return membership;
    } catch (error) {
      await membership.close();
      throw error;
    }
  }

  private constructor(private readonly group: Group) {}

  send(datagram: Buffer): void {
    if (this.closed) return;
    for (const sender of this.senders.values()) {
      this.unsent++;
      sender.send(datagram, this.group.port, this.group.address, (error) => {
        if (error) note(error);
        if (--this.unsent === 0) this.drained?.();
      });
    }
  }

  close(): Promise<void> {
    return (this.closed ??= this.end());
  }

  private async start(options: LinkOptions, received: (datagram: Buffer) => void): Promise<void> {
    const { group, receiver } = this;
    // Bound to the group's address, it gets no unicast, and nothing for another group that has the same port.
    await once(receiver.bind(group.port, group.address), 'listening');
    receiver.setRecvBufferSize(RECEIVE_BUFFER_BYTES);
    const follow = (links: readonly HostLink[]): void => {
      this.adjusting = this.adjusting.then(() => this.adjust(links)).catch(note);
    };
    follow(watchHostLinks(options, follow, this.lifetime.signal).links);
    await this.adjusting;
    if (this.senders.size === 0) throw new Error('there is no link with IPv4 multicast');
    receiver.on('message', (datagram) => {
      try {
        if (!this.closed) received(datagram);
      } catch (error) {
        log.error(`A packet for ${group.address} could not be handled`, error);
      }
    });
  }

  private async end(): Promise<void> {
    this.lifetime.abort();
    await this.adjusting;
    if (this.unsent > 0) await new Promise<void>((resolve) => (this.drained = resolve));
    await Promise.all([this.receiver, ...this.senders.values()].map((socket) => once(socket.close(), 'close')));
  }

  private async adjust(links: readonly HostLink[]): Promise<void> {
    const wanted = new Map(ipv4Links(links).map((link) => [`${linkKey(link)} ${addressOf(link)}`, link]));
    for (const [key, sender] of this.senders) {
      if (wanted.has(key)) continue;
      this.senders.delete(key);
      // Node drops the callback of a send that it has not begun, so those get their turn first.
      await new Promise(setImmediate);
      sender.close();
    }
    for (const [key, link] of wanted) if (!this.senders.has(key)) await this.join(key, addressOf(link));
    // This host needs one copy. More would look to Clique like a rival probing for our id.
    for (const [position, sender] of [...this.senders.values()].entries()) sender.setMulticastLoopback(position === 0);
  }

  /** A link that will not have us costs only that link. */
  private async join(key: string, address: string): Promise<void> {
    const sender = newSocket();
    try {
      await once(sender.bind(0, address), 'listening');
      sender.setMulticastInterface(address);
      sender.setMulticastTTL(1);
      sender.setMulticastLoopback(false);
      sender.addMembership(this.group.address, address);
      this.senders.set(key, sender);
    } catch (error) {
      log.warning(`Cannot join ${this.group.address} on ${address}: ${messageOf(error)}`);
      sender.close();
    }
  }
}

/** The IPv4 links, with loopback first. */
function ipv4Links(links: readonly HostLink[]): HostLink[] {
  return links.filter(({ family }) => family === 'IPv4').sort((a, b) => Number(b.loopback) - Number(a.loopback));
}

/** An address of a link is how the socket options name it. */
function addressOf({ subnets }: HostLink): string {
  return subnets[0]?.address ?? '';
}

function newSocket(): Socket {
  return createSocket({ type: 'udp4', reuseAddr: true }).on('error', note);
}

function note(error: Error): void {
  log.debug(error.message);
}
