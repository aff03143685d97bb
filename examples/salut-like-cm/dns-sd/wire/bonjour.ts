/** The seam to bonjour-service: its multicast socket and its packet codec, without its browser and publisher. */
import type { Socket } from 'node:dgram';
import type { EventEmitter } from 'node:events';
import { Server } from 'bonjour-service/dist/lib/mdns-server';
import { nameCodec } from './name-codec';
import { MDNS_PORT, type Endpoint } from './message';

export interface WireEntry {
  readonly name: string;
  readonly type: string;
  readonly class?: string;
  readonly ttl?: number;
  readonly flush?: boolean;
  readonly data?: unknown;
}

export interface WirePacket {
  readonly type: 'query' | 'response';
  readonly id: number;
  readonly flags: number;
  readonly questions: WireEntry[];
  readonly answers: WireEntry[];
  readonly authorities: WireEntry[];
  readonly additionals: WireEntry[];
}

interface DnsPacket {
  readonly name: object;
  encode(packet: WirePacket): Buffer;
  decode(bytes: Buffer): WirePacket;
  readonly answer: {
    decode: ((bytes: Buffer, offset: number) => WireEntry) & { readonly bytes: number };
    encode(record: WireEntry): Buffer;
    encodingLength(record: WireEntry): number;
  };
}

/** Emits `ready`, `warning` and `error`. */
export interface Mdns extends EventEmitter {
  send(packet: WirePacket, to: Endpoint | undefined, sent: (error?: Error | null) => void): void;
  destroy(closed: () => void): void;
}

// This must be the copy that bonjour-service uses. The lock file holds only one, and the build bundles it.
// eslint-disable-next-line @typescript-eslint/no-require-imports
export const dnsPacket = require('dns-packet') as DnsPacket;
Object.assign(dnsPacket.name, nameCodec);

/** Binds `socket` to the mDNS port of `group`. Joining the group and reading packets are left to the caller. */
export function openMdns(socket: Socket, group: string): Mdns {
  const options = { socket, ip: group, bind: group, multicast: false, port: MDNS_PORT };
  const mdns = new Server(options).mdns as Mdns;
  // It would decode every packet in full, and drop it for one bad record.
  socket.removeAllListeners('message');
  return mdns;
}
