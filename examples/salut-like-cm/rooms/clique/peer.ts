import type { ListPacket, Vector } from './packet';
import { Reassembly } from './reassembly';
import type { SenderLog } from './sender-log';
import type { Whois } from './whois';

/** A peer only ever moves down this list. */
export type Standing =
  | 'wanted' // we need its starting point
  | 'linked' // we follow its packets
  | 'member' // part of an agreed membership
  | 'failing' // declared gone, which the others have yet to confirm
  | 'dropped'; // gone, but still to be named in a JOIN

/** What we know of another node. Times are the clock's. */
export class Peer {
  standing: Standing = 'wanted';
  /** Present once its starting point is known. */
  log: SenderLog | undefined;
  /** Stream 0 is kept apart, so that nothing in a tube can cost a stanza. */
  readonly stanzas = new Reassembly();
  readonly data = new Reassembly();
  /** Whether it is or was a member. */
  admitted = false;
  /** Whether it is asking for our starting point. */
  owed = false;
  /** Its latest JOIN in the agreement under way. */
  proposal: ListPacket | undefined;
  /** The failing peers that it has declared gone too. */
  readonly confirmed = new Set<number>();
  /** Whether we have named it in a FAILURE. */
  denounced = false;
  /** One past the last of our packets that it has processed. */
  acknowledged: number | undefined;
  /** Whom it follows, and how far it had got, as of the last packet that we have processed. */
  vector: Vector = new Map();
  /** When it was first seen to follow us, and nobody whom we do not. */
  answeredAt = Infinity;
  /** Whether it has said HELLO. */
  swift = false;
  /** Whether it has said that it is in the room. */
  inside = false;
  /** Whether it sends keep-alives and acknowledgements as often as we do. */
  prompt = false;
  heardAt = -Infinity;
  keptAliveAt = -Infinity;
  failedAt = Infinity;
  progressedAt: number;

  constructor(
    readonly id: number,
    readonly whois: Whois,
    readonly metAt: number,
  ) {
    this.progressedAt = metAt;
  }

  get name(): string | undefined {
    return this.whois.name;
  }

  get live(): boolean {
    return this.standing === 'linked' || this.standing === 'member';
  }

  admit(): void {
    this.standing = 'member';
    this.admitted = true;
  }
}
