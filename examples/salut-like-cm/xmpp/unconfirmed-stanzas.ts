import type { XmppStream } from './xmpp-stream';

/** For each stream. Far more than the capability query and the answer that cross when two users meet. */
export const MAX_UNCONFIRMED_BYTES = 64 * 1024;

/** A stanza on its way out. */
export interface Outgoing {
  readonly text: string;
  readonly size: number;
  /** Whether it does no harm by arriving twice, or late. */
  readonly repeatable: boolean;
}

/** Copies of the repeatable stanzas that we wrote on streams which the other side has not yet been seen to use. */
export class UnconfirmedStanzas {
  private readonly copies = new Map<XmppStream, { stanzas: Outgoing[]; bytes: number }>();

  watch(stream: XmppStream): void {
    this.copies.set(stream, { stanzas: [], bytes: 0 });
  }

  note(stream: XmppStream, stanza: Outgoing): void {
    const kept = this.copies.get(stream);
    if (!kept || !stanza.repeatable || kept.bytes + stanza.size > MAX_UNCONFIRMED_BYTES) return;
    kept.stanzas.push(stanza);
    kept.bytes += stanza.size;
  }

  /** Stops watching a stream, and gives what was kept for it. */
  release(stream: XmppStream): Outgoing[] {
    const stanzas = this.copies.get(stream)?.stanzas ?? [];
    this.copies.delete(stream);
    return stanzas;
  }
}
