import { TUBES_NS } from '../tube-list';

/** Our own feature. Every Salut lists the tubes namespace, though no released one takes a tube from a contact. */
export const CONTACT_TUBES = 'urn:x-telepathy-ts:contact-tubes:0';

/** With a service after it, the feature of a user who has a client for that service. */
export const STREAM_SERVICE_PREFIX = `${TUBES_NS}/stream#`;

/** What to list in disco#info. */
export const STREAM_TUBE_FEATURES: readonly string[] = [TUBES_NS, CONTACT_TUBES];
