import type { Limits } from '../scheduling/budget';

/** Each offer that the user has neither accepted nor closed is a channel, and probably a window. */
export const MAX_OFFERS: Limits = { total: 128, perHost: 32 };
/** The XML of an offer, which is kept while it waits. */
export const MAX_OFFER_BYTES = 64 * 1024;

/** The head of an HTTP request or response. */
export const MAX_HEADER_BYTES = 16 * 1024;
/** Connections to one offer's port that have not yet asked for the file. */
export const MAX_CALLERS = 8;
/** Connections to one offer's port that have not yet proved the contact's key. */
export const MAX_HANDSHAKES = 32;
/** How many of a sender's SOCKS5 addresses we try. */
export const MAX_STREAMHOSTS = 4;

/** For each step that a program takes by itself: a connection, a handshake, a reply. */
export const STEP_TIMEOUT = 20_000;
/** From our last byte to the receiver's word. Megabytes may still be in buffers, on their way to a slow disk. */
export const CONFIRM_TIMEOUT = 120_000;
/** A client may hold up its file for as long as it likes, so silence is no fault. After this much, TCP probes. */
export const KEEP_ALIVE_DELAY = 30_000;
