/** Salut reads longer datagrams, but aborts when it is asked to repair one. */
export const MAX_PACKET_BYTES = 1440;

/** Of a name in UTF-8. */
export const MAX_NAME_BYTES = 254;

/** A longer message is refused when sent, and skipped when received. */
export const MAX_MESSAGE_BYTES = 256 * 1024;

/** The same for the streams other than 0, which carry tubes. */
export const MAX_DATA_BYTES = 2 * 1024 * 1024;

export const maxBytesOn = (stream: number): number => (stream === 0 ? MAX_MESSAGE_BYTES : MAX_DATA_BYTES);

/** While this much is waiting to be sent, tubes hold back, so that what people say is neither delayed long nor refused. */
export const BUSY_BYTES = 64 * 1024;
export const BUSY_MESSAGES = 64;

/** What may wait to be sent. Beyond either limit, sending fails as congested. */
export const MAX_QUEUED_BYTES = 4 * 1024 * 1024;
export const MAX_QUEUED_MESSAGES = 4096;

/** What may wait for a join to complete. Beyond either limit, the newcomers who caused the wait are turned away. */
export const MAX_HELD_BYTES = 4 * 1024 * 1024;
export const MAX_HELD_MESSAGES = 4096;

/**
 * Ourselves included. Nobody is let into a full room. A vector could list 177 nodes, but a JOIN must also name those
 * who are turned away, and this leaves room for 37 of them.
 */
export const MAX_MEMBERS = 160;

/**
 * Other nodes of any standing. A packet that has the members in its vector and the rest in its list takes
 * 18 + 8 * 159 + 4 * 37 = 1438 bytes.
 */
export const MAX_TRACKED_IDS = 196;

/** The nodes that one HELLO asks to answer. They fit beside the longest name. */
export const MAX_ASKED = 128;

/** Departed nodes whose packets and names are kept for slower members. The oldest gives way. */
export const MAX_DEPARTED = 32;

/** How far beyond a sender's next packet in order we accept others. Fixed by the protocol. */
export const RECEIVE_WINDOW = 256;

/** How many of our packets may be on their way. The rest of the receive window is room for control packets. */
export const SEND_WINDOW = 192;

/** Processed packets that are kept for repairs until all have them: of each other sender, of all those, and of our own. */
export const RETAINED_PACKETS = 512;
export const RETAINED_IN_ALL = 16_384;
export const RETAINED_OWN_PACKETS = 4096;

/** Each sender has one timer for repair requests and one for answers. Either sends at most this many packets. */
export const MAX_REPAIRS_AT_ONCE = 64;
