/** For each sender id, the first sequence number that is not covered. */
export type Vector = ReadonlyMap<number, number>;

export const FIRST_FRAGMENT = 0x01;
export const LAST_FRAGMENT = 0x02;

export interface Fragment {
  readonly type: 'data';
  readonly flags: number;
  readonly stream: number;
  /** Of the whole message. */
  readonly size: number;
  readonly payload: Buffer;
}

export type ReliableBody =
  | Fragment
  | { readonly type: 'no-data' | 'bye' }
  | { readonly type: 'failure' | 'attempt-join' | 'join'; readonly ids: readonly number[] };

export type ReliablePacket = ReliableBody & {
  readonly sender: number;
  readonly sequence: number;
  /** What must be processed before this packet, which also acknowledges it. */
  readonly vector: Vector;
};

export type ListPacket = Extract<ReliablePacket, { ids: readonly number[] }>;

/** Our addition to Clique. A node that sends it is called swift. */
export interface Hello {
  readonly type: 'hello';
  readonly sender: number;
  readonly name: string;
  /** Whether the sender is in the room, rather than looking for it. */
  readonly inside: boolean;
  /** Whether it can merge now, so that `sequence` may be taken as its starting point. */
  readonly open: boolean;
  /** Its next unused number. */
  readonly sequence: number;
  /** The nodes that are asked to answer, each with the number of the packet that is wanted of it, or 0. */
  readonly vector: Vector;
}

export type Packet =
  | ReliablePacket
  | Hello
  // The sender is 0 in a probe for a free id.
  | { readonly type: 'whois-request'; readonly sender: number; readonly about: number }
  // The sender is the node described, whoever transmits the packet.
  | { readonly type: 'whois-reply'; readonly sender: number; readonly name: string }
  | { readonly type: 'repair-request'; readonly sender: number; readonly origin: number; readonly sequence: number }
  | { readonly type: 'session'; readonly sender: number; readonly vector: Vector };

/** Sends a packet to the whole group. */
export type Transmit = (packet: Packet) => void;
