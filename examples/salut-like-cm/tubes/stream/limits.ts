/** Connections through all stream tubes, those that are being set up included. */
export const MAX_CONNECTIONS = { total: 512, perHost: 128 };
/** The tubes that contacts have offered and that are still open or pending. As many again may be offered to them. */
export const MAX_CONTACT_TUBES = { total: 128, perHost: 32 };
