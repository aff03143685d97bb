import { decodePacket, encodePacket } from '../../../../../examples/salut-like-cm/rooms/clique/codec';
import type { Packet, ReliableBody } from '../../../../../examples/salut-like-cm/rooms/clique/packet';
import type { Participant, SimulatedRoom } from './simulated-room';

export const packetsOf = ({ sent }: Participant) => sent.map((datagram) => decodePacket(datagram)!);

export const idOf = (participant: Participant) =>
  packetsOf(participant).findLast(({ type }) => type === 'hello')!.sender;

/** A node that sends only what a test tells it to. Like Salut, it volunteers no acknowledgements. */
export class ScriptedPeer {
  constructor(
    private readonly room: SimulatedRoom,
    readonly id: number,
    public sequence = 1000,
  ) {}

  emit(packet: Packet) {
    for (const { node } of this.room.participants) node.receive(encodePacket(packet));
  }

  send(body: ReliableBody, about: number[] = []) {
    this.emit({ ...body, sender: this.id, sequence: this.sequence, vector: new Map(about.map((id) => [id, 0])) });
    this.sequence = (this.sequence + 1) >>> 0;
  }

  say(text: string, { stream = 0, size = text.length } = {}) {
    for (let at = 0; at < text.length; at += 1400) {
      const flags = (at === 0 ? 1 : 0) | (at + 1400 >= text.length ? 2 : 0);
      this.send({ type: 'data', flags, stream, size, payload: Buffer.from(text.slice(at, at + 1400)) });
    }
  }

  approach(ids: number[], name = 'peer' + this.id) {
    this.send({ type: 'attempt-join', ids });
    this.emit({ type: 'whois-reply', sender: this.id, name });
  }

  propose(ids: number[]) {
    this.send({ type: 'join', ids: [] }, ids);
  }
}
