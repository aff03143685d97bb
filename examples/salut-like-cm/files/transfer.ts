// What the two methods of transfer have in common, and all that their user sees of them.

import type { Readable } from 'node:stream';
import type { ContactManager } from '../contacts/contact-manager';
import type { Clock } from '../scheduling/clock';
import type { IqRequest } from '../xmpp/iq-router';
import type { Features } from '../xmpp/peer-capabilities';
import type { Switchboard } from '../xmpp/switchboard';
import type { Terms } from './party';

export interface TransferContext {
  readonly contacts: ContactManager;
  readonly switchboard: Switchboard;
  readonly clock: Clock;
}

export interface FileDescription {
  readonly name: string;
  readonly size?: number;
  readonly contentType?: string;
  readonly description?: string;
  readonly modified?: Date;
  readonly serviceName?: string;
  readonly metadata?: Readonly<Record<string, readonly string[]>>;
}

/** A file for a contact. */
export interface Upload extends Terms {
  readonly features: Features;
  readonly file: FileDescription & { readonly size: number };
  /** Called once, when the contact has accepted. Resolves to exactly `size` bytes, or `signal` aborts. */
  readonly read: () => Promise<Readable>;
  /** Owns every socket and timer of the transfer. It must abort when the transfer is over, however it ends. */
  readonly signal: AbortSignal;
}

/** Offers a file and sends it. Resolves when the contact has it all. */
export type Sender = (context: TransferContext, upload: Upload) => Promise<void>;

/** A file from a contact. Call one of the two methods at most, once. */
export interface Offer {
  readonly file: FileDescription;
  /**
   * Fetches the file. `write` is given its bytes, and resolves if they were all there and have been delivered.
   * `signal` is as an upload's.
   */
  accept(write: (bytes: Readable) => Promise<void>, signal: AbortSignal): Promise<void>;
  decline(): void;
}

/** An offer that the user has been shown. */
export interface ShownOffer {
  /** Aborts when the transfer is over, however it ends. */
  readonly signal: AbortSignal;
  /** The sender has taken the offer back. */
  withdraw(): void;
}

/** Shows the user the offer that came in `request`. Throws a `StanzaError` to refuse it. */
export type ShowOffer = (request: IqRequest, offer: Offer) => ShownOffer;
