import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { Lifetime, Logger, messageOf } from 'telepathy-ts';
import { hostLinks } from '../dns-sd/links/host-links';
import { systemClock } from '../scheduling/clock';
import type { Group } from './group';

const log = new Logger('rooms');

/** Node cannot listen to netlink, so changes of link are found by looking. */
const POLL_INTERVAL = 5000;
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

/** Joins a group on every IPv4 link of this host, as they come and go. Naming each link makes routes needless. */
export const openGroupSocket: OpenGroupSocket = async (group, received) => {
  const lifetime = new Lifetime();
  const deliver = (datagram: Buffer): void => {
    try {
      if (!lifetime.signal.aborted) received(datagram);
    } catch (error) {
      log.error(`A packet for ${group.address} could not be handled`, error);
    }
  };
  let membership = await Membership.open(group, linkAddresses());
  let looking = Promise.resolve();

  const look = async (): Promise<void> => {
    const links = linkAddresses();
    if (links.join() === membership.links.join()) return;
    const previous = membership;
    membership = await Membership.open(group, links);
    membership.listen(deliver);
    await previous.close();
  };
  const lookLater = (): void => {
    const failed = (error: unknown): void => log.debug(`Cannot rejoin ${group.address}: ${messageOf(error)}`);
    const start = (): void => {
      looking = look().catch(failed).then(lookLater);
    };
    systemClock.after(POLL_INTERVAL, start, lifetime.signal);
  };
  membership.listen(deliver);
  lookLater();

  return {
    send(datagram) {
      if (!lifetime.signal.aborted) membership.send(datagram);
    },
    async close() {
      lifetime.abort();
      await looking;
      await membership.close();
    },
  };
};

/** One address of each IPv4 link, which is how the socket options name it. Loopback comes first. */
function linkAddresses(): string[] {
  return hostLinks()
    .filter(({ family }) => family === 'IPv4')
    .sort((a, b) => Number(b.loopback) - Number(a.loopback))
    .flatMap(({ subnets }) => subnets[0]?.address ?? []);
}

/** The sockets for one set of links: one that hears them all, and one to send on each. */
class Membership {
  private readonly receiver = newSocket();
  private readonly senders: Socket[] = [];
  private unsent = 0;
  private drained?: () => void;
  private closed?: Promise<void>;

  static async open(group: Group, links: readonly string[]): Promise<Membership> {
    const membership = new Membership(group, links);
    try {
      // Bound to the group's address, it gets no unicast, and nothing for another group that has the same port.
      await once(membership.receiver.bind(group.port, group.address), 'listening');
      membership.receiver.setRecvBufferSize(RECEIVE_BUFFER_BYTES);
      for (const link of links) await membership.join(link);
      if (membership.senders.length === 0) throw new Error('there is no link with IPv4 multicast');
      return membership;
    } catch (error) {
      await membership.close();
      throw error;
    }
  }

  private constructor(
    private readonly group: Group,
    readonly links: readonly string[],
  ) {}

  listen(received: (datagram: Buffer) => void): void {
    this.receiver.on('message', received);
  }

  send(datagram: Buffer): void {
    for (const sender of this.senders) {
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

  private async end(): Promise<void> {
    if (this.unsent > 0) await new Promise<void>((resolve) => (this.drained = resolve));
    await Promise.all([this.receiver, ...this.senders].map((socket) => once(socket.close(), 'close')));
  }

  /** A link that will not have us costs only that link. */
  private async join(link: string): Promise<void> {
    const sender = newSocket();
    try {
      await once(sender.bind(0, link), 'listening');
      sender.setMulticastInterface(link);
      sender.setMulticastTTL(1);
      // This host needs one copy. More would look to Clique like a rival probing for our id.
      sender.setMulticastLoopback(this.senders.length === 0);
      this.receiver.addMembership(this.group.address, link);
      this.senders.push(sender);
    } catch (error) {
      log.warning(`Cannot join ${this.group.address} on ${link}: ${messageOf(error)}`);
      sender.close();
    }
  }
}

function newSocket(): Socket {
  return createSocket({ type: 'udp4', reuseAddr: true }).on('error', note);
}

function note(error: Error): void {
  log.debug(error.message);
}
