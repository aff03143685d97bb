import { Lifetime, onAbort } from 'telepathy-ts';
import type { Contact } from '../contacts/contact';
import type { ContactManager } from '../contacts/contact-manager';
import type { Clock } from '../scheduling/clock';
import type { Line } from '../xmpp/line';
import { NS } from '../xmpp/namespaces';
import type { PeerCapabilities } from '../xmpp/peer-capabilities';
import type { Switchboard } from '../xmpp/switchboard';
import { DOUBT_PERIOD } from './outbox';

/** How long after we discover a Salut it is taken to have discovered us. */
export const MEETING_TIME = 2000;
const SALUT_NODE = 'http://telepathy.freedesktop.org/caps';

export interface MeetingContext {
  readonly contacts: Pick<ContactManager, 'get' | 'watch' | 'ownName' | 'spellingOf'>;
  readonly capabilities: Pick<PeerCapabilities, 'of'>;
  readonly switchboard: Pick<Switchboard, 'line' | 'send'>;
  readonly clock: Clock;
}

/**
 * Keeps chat off the streams that we opened to a Salut before it had discovered us. It answers queries on those, but
 * shows at most one message, and that one can abort it. A stream that it opens or uses itself is sound.
 */
export class SalutMeetings {
  private readonly metAt = new WeakMap<Contact, number>();

  constructor(
    private readonly context: MeetingContext,
    private readonly signal: AbortSignal,
  ) {
    context.contacts.watch({ appeared: (contact) => this.metAt.set(contact, context.clock.now()) }, signal);
  }

  /** A line that is fit for chat. Rejects as the switchboard does. */
  async open(name: string): Promise<Line> {
    const { contacts, switchboard, clock } = this.context;
    for (;;) {
      const line = await switchboard.line(name);
      const contact = contacts.get(name);
      const safeFrom = ((contact && this.metAt.get(contact)) ?? -Infinity) + MEETING_TIME;
      if (!line.anonymous || line.used || line.openedAt >= safeFrom || !this.isSalut(name)) return line;
      this.signal.throwIfAborted();
      const wait = safeFrom - clock.now();
      if (wait > 0) {
        await this.pause(wait);
      } else {
        // Salut keeps one stream for each contact, and would close a second.
        line.close();
        await new Promise<void>((resolve) => onAbort(line.signal, resolve));
      }
    }
  }

  /** Salut closes a stream that has carried chat so soon only if it was a spare, or came too early after all. */
  mayDiscard(name: string, line: Line): boolean {
    return !line.used && this.context.clock.now() - line.openedAt < DOUBT_PERIOD && this.isSalut(name);
  }

  /** Our own daemons announce the same node, and have always had chat states. */
  isSalut(name: string): boolean {
    const { contacts, capabilities } = this.context;
    return contacts.get(name)?.profile.capsNode === SALUT_NODE && !capabilities.of(name)?.has(NS.chatStates);
  }

  private pause(milliseconds: number): Promise<void> {
    const wait = new Lifetime(this.signal);
    this.context.clock.after(milliseconds, () => wait.abort(), wait.signal);
    return new Promise((resolve) => onAbort(wait.signal, resolve));
  }
}
