/** Of one tube's XML, most of which is its parameters. */
export const MAX_TUBE_BYTES = 64 * 1024;

/** The tubes that one member has open in one room. We open no more, and read no further in another's list. */
export const MAX_LISTED_TUBES = 32;
/** Of our own list's XML. The rest of a Clique message is left for the stanza around it. */
export const MAX_LIST_BYTES = 240 * 1024;

/** Others' tubes that we keep track of in all rooms together, and those among them that one member has told us of. */
export const MAX_KNOWN_TUBES = 256;
export const MAX_KNOWN_TUBES_PER_MEMBER = 48;
/** A room does not tell which members share a host, so this keeps one room from using up the others' tubes. */
export const MAX_KNOWN_TUBES_PER_ROOM = 128;

/** What may wait for the clients of all D-Bus tubes together. Beyond it, only a client that keeps up gets messages. */
export const MAX_BACKLOG_BYTES = 64 * 1024 * 1024;
