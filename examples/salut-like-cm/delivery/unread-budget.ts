import type { ContactManager } from '../contacts/contact-manager';
import { Budget, type Limits } from '../scheduling/budget';
import type { Switchboard } from '../xmpp/switchboard';

const MIB = 1024 * 1024;
export const UNREAD_BYTES: Limits = { total: 192 * MIB, perHost: 48 * MIB };
/** A room with less than this is never left for the sake of the total. */
export const QUIET_ROOM_BYTES = MIB / 4;
/** A channel is charged in steps of this size, so that most messages change nothing here. */
const STEP = 16 * 1024;
/** Nobody can be told to wait in a room, or be held to a host, so the rooms together have one host's share. */
const ROOMS = 'the rooms';

/** What one channel has unread. */
export interface UnreadAccount {
  /** Takes the channel's new total. The last must be zero. */
  update(bytes: number): void;
}

export interface UnreadContext {
  readonly contacts: Pick<ContactManager, 'hostOf' | 'online' | 'watch'>;
  readonly switchboard: Pick<Switchboard, 'pause' | 'resume'>;
}

/** Bounds the unread messages of all channels together. Nothing is read from a host that has no room left. */
export class UnreadBudget {
  private readonly budget = new Budget(UNREAD_BYTES);
  /** Contacts whose own channel is full. */
  private readonly full = new Set<string>();
  /** With the host that each was at, since a contact who has left has none. */
  private readonly paused = new Map<string, string>();
  private resuming: NodeJS.Immediate | undefined;

  constructor(
    private readonly context: UnreadContext,
    private readonly signal: AbortSignal,
  ) {
    context.contacts.watch({ appeared: ({ name, host }) => this.pauseIfOver(name, host) }, signal);
  }

  forChat(contact: string): UnreadAccount {
    const { contacts } = this.context;
    let host = '';
    return this.account(
      () => (host = contacts.hostOf(contact) || host),
      () => this.pauseIfOver(contact, host),
    );
  }

  forRoom(): UnreadAccount {
    return this.account(() => ROOMS);
  }

  /** Whether a room with that much unread must be left. */
  isTooMuchForRoom(bytes: number): boolean {
    return bytes >= QUIET_ROOM_BYTES && !this.budget.hasRoom(ROOMS);
  }

  /** A contact's channel has reached its own limit, or is well under it again. */
  setFull(contact: string, full: boolean): void {
    if (full) {
      this.full.add(contact);
      this.pauseIfOver(contact, this.context.contacts.hostOf(contact));
    } else {
      this.full.delete(contact);
      this.resumeSoon();
    }
  }

  private account(hostNow: () => string, grew?: () => void): UnreadAccount {
    let charged = 0;
    let giveBack: (() => void) | undefined;
    return {
      update: (bytes) => {
        const before = charged;
        charged = Math.ceil(bytes / STEP) * STEP;
        if (charged === before) return;
        const host = hostNow();
        giveBack?.();
        giveBack = this.budget.charge(host, charged);
        if (charged < before) return this.resumeSoon();
        if (this.budget.hasRoom(host)) return;
        grew?.();
        for (const contact of this.context.contacts.online()) this.pauseIfOver(contact.name, contact.host);
      },
    };
  }

  private isOver(contact: string, host: string): boolean {
    return this.full.has(contact) || !this.budget.hasRoom(host);
  }

  private pauseIfOver(contact: string, host: string): void {
    if (this.paused.has(contact) || !this.isOver(contact, host)) return;
    this.paused.set(contact, host);
    this.context.switchboard.pause(contact);
  }

  /** Not at once: a channel may be halfway gone, and what has waited must then open the next one. */
  private resumeSoon(): void {
    if (this.paused.size === 0) return;
    this.resuming ??= setImmediate(() => {
      this.resuming = undefined;
      // A copy, since one who is resumed may be paused again at once. They then go last.
      for (const [contact, host] of [...this.paused]) {
        if (this.signal.aborted || this.isOver(contact, host)) continue;
        this.paused.delete(contact);
        this.context.switchboard.resume(contact);
      }
    });
  }
}
