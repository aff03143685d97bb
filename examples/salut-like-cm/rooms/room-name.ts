import { MAX_LABEL_BYTES } from '../dns-sd/names';
import { replaceForbidden } from '../xmpp/xml-text';

export const ROOM_NAME_RULE = `a room's name is 1 to ${MAX_LABEL_BYTES} bytes of UTF-8, with no control characters`;

/** A room's name must pass unchanged through both a DNS label and XML. */
export function isRoomName(name: string): boolean {
  const size = Buffer.byteLength(name);
  return size > 0 && size <= MAX_LABEL_BYTES && !/\p{Cc}/u.test(name) && replaceForbidden(name) === name;
}
