import type { CliqueListener } from './clique-listener';
import { MAX_HELD_BYTES, MAX_HELD_MESSAGES } from './limits';
import type { Peer } from './peer';

/** Without a payload, it is the peer's departure. */
interface Entry {
  readonly peer: Peer;
  readonly payload?: Buffer;
  readonly stream?: number;
}

/**
 * Tells the listener of members and messages, in an order that makes sense.
 *
 * Entries come in causal order. A newcomer may finish a join before we do and start talking: its message then waits,
 * and so does everything behind it, which may be an answer.
 */
export class Inbox {
  private readonly entries: Entry[] = [];
  private readonly members = new Map<string, Peer>();
  private bytes = 0;

  constructor(private readonly listener: CliqueListener) {}

  /** The newcomer for whom more is waiting than we can hold. */
  get overflowingFor(): Peer | undefined {
    return this.bytes > MAX_HELD_BYTES || this.entries.length > MAX_HELD_MESSAGES ? this.entries[0]?.peer : undefined;
  }

  message(peer: Peer, stream: number, payload: Buffer): void {
    this.entries.push({ peer, stream, payload });
    this.bytes += payload.length;
    this.flush();
  }

  depart(peer: Peer): void {
    if (peer.admitted) this.entries.push({ peer });
    this.flush();
  }

  admit(peers: readonly Peer[]): void {
    const named = peers.flatMap((peer) => (peer.name === undefined ? [] : [[peer.name, peer] as const]));
    const names = named.map(([name]) => name);
    const displaced = names.filter((name) => this.members.has(name));
    for (const [name, peer] of named) this.members.set(name, peer);
    if (displaced.length > 0) this.listener.left(displaced, 'failed');
    if (names.length > 0) this.listener.joined(names);
    this.flush();
  }

  /** Delivers what members have sent, then reports them all gone. */
  close(): void {
    for (const entry of this.entries.splice(0)) this.deliver(entry);
    const names = [...this.members.keys()];
    this.members.clear();
    if (names.length > 0) this.listener.left(names, 'failed');
  }

  flush(): void {
    for (let [entry] = this.entries; entry && entry.peer.standing !== 'linked'; [entry] = this.entries) {
      this.entries.shift();
      this.deliver(entry);
    }
  }

  private deliver({ peer, stream, payload }: Entry): void {
    const { name } = peer;
    this.bytes -= payload?.length ?? 0;
    if (name === undefined || !peer.admitted || !this.members.has(name)) return;
    if (payload) return stream ? this.listener.data?.(name, stream, payload) : this.listener.message(name, payload);
    if (this.members.get(name) !== peer) return;
    this.members.delete(name);
    this.listener.left([name], peer.log?.saidBye ? 'left' : 'failed');
  }
}
