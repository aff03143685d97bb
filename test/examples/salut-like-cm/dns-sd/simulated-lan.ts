import { dnsPacket } from '../../../../examples/salut-like-cm/dns-sd/wire/bonjour';
import { decodeMessage } from '../../../../examples/salut-like-cm/dns-sd/wire/message-decoder';
import { toWire } from '../../../../examples/salut-like-cm/dns-sd/wire/message-codec';
import { MulticastDnsSd } from '../../../../examples/salut-like-cm/dns-sd/multicast/multicast-dns-sd';
import type { Endpoint, Message } from '../../../../examples/salut-like-cm/dns-sd/wire/message';
import type {
  Network,
  Transport,
  TransportListener,
} from '../../../../examples/salut-like-cm/dns-sd/multicast/transport';
import type { SimulatedClock } from '../scheduling/simulated-clock';

export interface Packet extends Message {
  readonly time: number;
  readonly size: number;
  readonly from: string;
  readonly to?: Endpoint;
}

/** One IPv4 link. Messages cross it as real bytes, in a millisecond. */
export class SimulatedLan {
  readonly packets: Packet[] = [];
  readonly listeners = new Set<TransportListener>();
  /** While true, each host hears only itself. */
  partitioned = false;

  constructor(
    private readonly clock: SimulatedClock,
    readonly name = 'lan0',
  ) {}

  send(
    message: Message,
    from: Endpoint = { address: '10.0.0.99', port: 5353 },
    to?: Endpoint,
    own?: TransportListener,
  ) {
    const bytes = dnsPacket.encode(toWire(message));
    const heard = decodeMessage(bytes)!;
    this.packets.push({ ...heard, time: this.clock.now(), size: bytes.length, from: from.address, to });
    if (to) return;
    this.clock.after(1, () => {
      for (const listener of this.listeners) {
        const read = decodeMessage(bytes, (name) => listener.concerns(name));
        if (read && (!this.partitioned || listener === own)) listener.received(read, from);
      }
    });
  }

  /** What `host` sends in the next `milliseconds`, timed from now. */
  capture(host: string, milliseconds: number) {
    const [first, start] = [this.packets.length, this.clock.now()];
    this.clock.advance(milliseconds);
    return this.packets
      .slice(first)
      .filter(({ from }) => from === host)
      .map((packet) => ({ ...packet, time: packet.time - start }));
  }
}

export class SimulatedHost implements Network {
  readonly dnsSd: MulticastDnsSd;
  private found!: (transport: Transport) => TransportListener;
  private readonly unplugs: (() => void)[] = [];

  constructor(clock: SimulatedClock, name = 'host') {
    this.dnsSd = new MulticastDnsSd(name, this, clock);
  }

  plug(lan: SimulatedLan, address: string, name = lan.name) {
    const transport = {
      interface: name,
      family: 'IPv4' as const,
      loopback: false,
      addresses: [address],
      send(message: Message, to?: Endpoint) {
        if (lan.listeners.has(listener)) lan.send(message, { address: this.addresses[0], port: 5353 }, to, listener);
      },
    };
    const listener: TransportListener = this.found(transport);
    lan.listeners.add(listener);
    this.unplugs.push(() => lan.listeners.delete(listener));
    return {
      readdress(...addresses: string[]) {
        transport.addresses = addresses;
        listener.rejoined();
      },
      unplug() {
        lan.listeners.delete(listener);
        listener.lost();
      },
    };
  }

  watch(found: (transport: Transport) => TransportListener) {
    this.found = found;
  }

  watchChanges() {}

  async ready() {}

  async close() {
    for (const unplug of this.unplugs) unplug();
  }
}
