import { onAbort } from 'telepathy-ts';
import type { Contact } from '../contacts/contact';
import { isFingerprint } from '../keys/fingerprint';
import { encodeChat, encodeReceipt, type ChatMessage, type ChatState, type ReceivedChat } from '../xmpp/chat-message';
import type { Element } from '../xmpp/element';
import type { Line } from '../xmpp/line';
import { NS } from '../xmpp/namespaces';
import { SendError } from '../xmpp/send-error';
import { MAX_STANZA_SIZE } from '../xmpp/stream-parser';
import { Outbox, type Letter } from './outbox';
import { RecentIds } from './recent-ids';
import { SalutMeetings, type MeetingContext } from './salut-meetings';

/** How long a disconnection waits for messages that are on their way. */
export const DRAIN_TIMEOUT = 2500;
const DRAIN_PERIOD = 20;
/** A sender who leaves this many bytes of receipts unread gets no more. */
const MAX_RECEIPT_BACKLOG = 64 * 1024;
/** A receipt repeats the id. */
const MAX_ID_LENGTH = 1024;

/** Who waits to hear of a message. */
export interface Outcome extends Pick<Letter, 'delivered' | 'handedOver' | 'failed'> {
  /** Throws if the message may not go on that line. */
  check?(line: Line): void;
}

/**
 * Puts a chat in front of the user, and returns whether it could.
 * @param supersedes - The id that the message corrects, if that is one of its sender's own.
 */
export type ShowChat = (chat: ReceivedChat, supersedes: string | undefined) => boolean;

/** Carries one-to-one chat both ways, so that a message arrives once and in order, or its sender is told. */
export class Courier {
  private readonly outboxes = new Map<string, Outbox>();
  private readonly meetings: SalutMeetings;
  private readonly received = new RecentIds();
  private readonly sent = new RecentIds();
  /** Receipts that have yet to be written. */
  private readonly owed = new Map<Line, string>();
  /** Those whose last line was to a daemon like ours, whatever their capabilities are thought to be. */
  private readonly kin = new WeakSet<Contact>();

  constructor(
    private readonly context: MeetingContext,
    private readonly signal: AbortSignal,
  ) {
    this.meetings = new SalutMeetings(context, signal);
    onAbort(signal, () => this.abandon());
  }

  /** Whether `drain` has anything to wait for. */
  get busy(): boolean {
    return [...this.outboxes.values()].some((outbox) => outbox.busy);
  }

  /** False only if the contact is known to show a correction as a new message. */
  mayCorrect(contact: string): boolean {
    if (this.isKin(this.context.contacts.get(contact))) return true;
    return this.context.capabilities.of(contact)?.has(NS.corrections) ?? true;
  }

  /** Takes charge of a message. */
  send(contact: string, id: string, message: ChatMessage, outcome: Outcome): void {
    const encode = (wantsReceipt: boolean): string =>
      this.address(contact, encodeChat({ id, message, state: 'active', wantsReceipt }));
    const size = Buffer.byteLength(encode(true));
    if (size > MAX_STANZA_SIZE) {
      return outcome.failed(new SendError('too-large', `${size} bytes of XML is over ${MAX_STANZA_SIZE}`));
    }
    const textFor = (line: Line): string => {
      outcome.check?.(line);
      if (message.replaces && !this.supports(contact, line, NS.corrections)) {
        throw new SendError('unsupported', `${contact} is not known to take corrections`);
      }
      return encode(this.supports(contact, line, NS.receipts) ?? true);
    };
    this.sent.add(contact, id);
    this.outboxOf(contact).add({ id, size, textFor, ...outcome });
  }

  /** It follows the messages that wait, and nobody hears if it is lost. */
  sendState(contact: string, state: ChatState | undefined): void {
    this.outboxOf(contact).addNote(this.address(contact, encodeChat({ state })));
  }

  /** Sends a `<message>` that is not chat, as the switchboard would, but never too early for a Salut. */
  async post(contact: string, stanza: Element): Promise<void> {
    if (!this.meetings.isSalut(contact)) return this.context.switchboard.send(contact, stanza);
    (await this.meetings.open(contact)).write(this.address(contact, stanza));
  }

  /** Takes what a `<message>` on `line` said, and calls `show` unless that is no news to the user. */
  receive(contact: string, line: Line, chat: ReceivedChat, show: ShowChat): void {
    const { id, message, bounce, confirms, wantsReceipt } = chat;
    if (confirms) this.outboxes.get(contact)?.confirm(confirms);
    if (bounce && id && this.outboxes.get(contact)?.reject(id, bounce)) return;
    if (bounce || !message) return void show(chat, undefined);

    // Only a sender who wants receipts sends again. Others may number their messages from 1 at each start.
    const repeated = id && wantsReceipt && this.received.has(contact, id);
    if (!repeated && !show(chat, this.originalOf(contact, message))) return;
    if (!id) return;
    if (!repeated) this.received.add(contact, id);
    if (wantsReceipt && id.length <= MAX_ID_LENGTH) this.owe(line, this.address(contact, encodeReceipt(id)));
  }

  /** Gives what is on its way a moment to arrive, and reports the rest. */
  drain(): Promise<void> {
    const { clock } = this.context;
    const end = clock.now() + DRAIN_TIMEOUT;
    return new Promise((resolve) => {
      const check = (): void => {
        if (this.busy && clock.now() < end) return void clock.after(DRAIN_PERIOD, check);
        this.abandon();
        resolve();
      };
      check();
    });
  }

  /** Reports at once all that is not known to have arrived. */
  abandon(): void {
    this.writeReceipts();
    const error = new SendError('closed', 'the connection closed before the message was confirmed');
    for (const outbox of this.outboxes.values()) outbox.abandon(error);
  }

  /** A contact who gives a message the id of one of ours gains no right to correct ours. */
  private originalOf(contact: string, { replaces }: ChatMessage): string | undefined {
    return replaces && this.received.has(contact, replaces) && !this.sent.has(contact, replaces) ? replaces : undefined;
  }

  /** A moment later, so that the receipts of a burst take one write, and clients hear of the messages first. */
  private owe(line: Line, receipt: string): void {
    if (this.owed.size === 0) this.context.clock.after(0, () => this.writeReceipts(), this.signal);
    this.owed.set(line, (this.owed.get(line) ?? '') + receipt);
  }

  private writeReceipts(): void {
    for (const [line, text] of this.owed) if (line.writable && line.backlog < MAX_RECEIPT_BACKLOG) line.write(text);
    this.owed.clear();
  }

  /** Only a daemon like ours announces a key, so that tells even before there has been a line. */
  private isKin(contact: Contact | undefined): boolean {
    return contact !== undefined && (this.kin.has(contact) || isFingerprint(contact.profile.fingerprint));
  }

  /** Undefined while we are finding out. A session in the header tells sooner than capabilities do. */
  private supports(contact: string, line: Line | undefined, feature: string): boolean | undefined {
    return line?.session !== undefined || this.context.capabilities.of(contact)?.has(feature);
  }

  private address(contact: string, stanza: Element): string {
    return stanza
      .with({ from: this.context.contacts.ownName, to: this.context.contacts.spellingOf(contact) })
      .toString(NS.client);
  }

  private outboxOf(name: string): Outbox {
    const known = this.outboxes.get(name);
    if (known) return known;
    const contact = this.context.contacts.get(name);
    // Capabilities are forgotten while a contact is away, which is when this matters most.
    let advertised = this.supports(name, undefined, NS.receipts);
    const outbox: Outbox = new Outbox(
      {
        name,
        open: async () => {
          const line = await this.meetings.open(name);
          if (contact && line.session !== undefined) this.kin.add(contact);
          else if (contact) this.kin.delete(contact);
          return line;
        },
        confirms: (line) => {
          advertised = this.supports(name, undefined, NS.receipts) ?? advertised;
          const isKin = line ? line.session !== undefined : this.isKin(contact);
          return isKin || advertised === true;
        },
        mayDiscard: (line) => this.meetings.mayDiscard(name, line),
        emptied: () => {
          if (this.outboxes.get(name) === outbox) this.outboxes.delete(name);
        },
      },
      this.context.clock,
    );
    this.outboxes.set(name, outbox);
    return outbox;
  }
}
