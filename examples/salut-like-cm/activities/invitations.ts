import { Lifetime, onAbort } from 'telepathy-ts';
import type { ContactManager } from '../contacts/contact-manager';
import type { Element } from '../xmpp/element';
import type { Activity } from './activity';
import { decodeUninvite } from './activity-stanzas';
import type { Neighbourhood } from './neighbourhood';

/** Further invitations to the same activity add nothing. */
export const MAX_INVITERS = 32;

interface Offer {
  readonly id: string;
  readonly lifetime: Lifetime;
  readonly inviters: Map<string, Lifetime>;
  readonly withdrawn: () => void;
}

/** The activities to which the user is invited. Each is listed under its inviters, since it may be announced nowhere. */
export class Invitations {
  private readonly offers = new Map<string, Offer>();

  constructor(
    private readonly neighbourhood: Neighbourhood,
    contacts: ContactManager,
  ) {
    contacts.watch({ gone: ({ name }) => this.withdraw(name, () => true) });
  }

  /**
   * Keeps an invitation until `signal` aborts or it is `settled`. The first one to a room sets both of these.
   * @param withdrawn - Called if every inviter takes it back or goes offline before that.
   */
  add(inviter: string, activity: Activity, withdrawn: () => void, signal: AbortSignal): void {
    const { id, room } = activity;
    let offer = this.offers.get(room);
    if (!offer) {
      offer = { id, lifetime: new Lifetime(signal), inviters: new Map(), withdrawn };
      this.offers.set(room, offer);
      onAbort(offer.lifetime.signal, () => this.offers.delete(room));
    }
    if (offer.inviters.has(inviter)) return this.neighbourhood.describe(activity, inviter);
    if (offer.id !== id || offer.inviters.size >= MAX_INVITERS) return;
    const listing = new Lifetime(offer.lifetime.signal);
    offer.inviters.set(inviter, listing);
    this.neighbourhood.list(inviter, activity, listing.signal);
  }

  /** The user is in the room now. */
  settled(room: string): void {
    this.offers.get(room)?.lifetime.abort();
  }

  /** Takes any message from a contact, and heeds it if it withdraws an invitation of theirs. */
  receive(sender: string, stanza: Element): void {
    const id = decodeUninvite(stanza);
    if (id !== undefined) this.withdraw(sender, (offer) => offer.id === id);
  }

  private withdraw(inviter: string, matches: (offer: Offer) => boolean): void {
    for (const offer of [...this.offers.values()].filter(matches)) {
      offer.inviters.get(inviter)?.abort();
      if (!offer.inviters.delete(inviter) || offer.inviters.size > 0) continue;
      offer.lifetime.abort();
      offer.withdrawn();
    }
  }
}
