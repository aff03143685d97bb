/** Connections through all stream tubes, those that are being set up included. */
export const MAX_CONNECTIONS = { total: 512, perHost: 128 };
/** Callers from one host who have yet to prove a key. All the connections of its share may come at once. */
export const MAX_HANDSHAKES = 2 * MAX_CONNECTIONS.perHost;
/** The tubes that contacts have offered and that are still open or pending. As many again may be offered to them. */
export const MAX_CONTACT_TUBES = { total: 128, perHost: 32 };
