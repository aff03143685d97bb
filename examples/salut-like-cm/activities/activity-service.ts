/** The DNS-SD service by which a user says that they are in a public activity. */
import type { Txt } from '../dns-sd/dns-sd';
import { MAX_LABEL_BYTES } from '../dns-sd/names';
import { textOf } from '../dns-sd/txt-codec';
import { isRoomName } from '../rooms/room-name';
import { describe, isActivityId, TEXT_PROPERTIES, type Activity } from './activity';

export const ACTIVITY_SERVICE = '_olpc-activity1._udp';

const DIGEST_LENGTH = 8;

/**
 * `ROOM:MEMBER`. The member is named only here, but the room is in the TXT record too. So where that name is too long,
 * ambiguous or taken, it is the room that gives way, to a digest.
 */
export function instanceFor(room: string, member: string, attempt: number): string {
  const plain = `${room}:${member}`;
  const usable = attempt === 1 && !room.includes(':') && Buffer.byteLength(plain) <= MAX_LABEL_BYTES;
  return usable ? plain : `${digest(`${attempt} ${room} ${member}`)}:${member}`;
}

export function txtFromActivity(activity: Activity, member: string): Txt {
  const txt = new Map([
    ['txtvers', '0'],
    ['room', activity.room],
    ['activity-id', activity.id],
  ]);
  for (const property of TEXT_PROPERTIES) if (activity[property]) txt.set(property, activity[property]);
  // Our own key, for a name that may be cut short even after a digest.
  if (DIGEST_LENGTH + Buffer.byteLength(`:${member}`) > MAX_LABEL_BYTES) txt.set('member', member);
  return txt;
}

export interface Announcement {
  readonly member: string;
  readonly activity: Activity;
}

/** Who an instance's name says is in the activity, or '' if it names nobody. */
export function memberNamedBy(instance: string): string {
  const colon = instance.indexOf(':');
  return colon < 0 ? '' : instance.slice(colon + 1);
}

/** Undefined for a service of another version, or one that does not say who is in what. */
export function decodeAnnouncement(instance: string, txt: Txt): Announcement | undefined {
  const [room, id] = [textOf(txt, 'room'), textOf(txt, 'activity-id')];
  const member = textOf(txt, 'member') || memberNamedBy(instance);
  if (textOf(txt, 'txtvers') !== '0' || !member || !isRoomName(room) || !isActivityId(id)) return undefined;
  return { member, activity: { room, id, ...describe((property) => textOf(txt, property), false) } };
}

/** FNV-1a. Probing settles a collision, so nothing stronger is needed. */
function digest(text: string): string {
  const hash = Buffer.from(text).reduce((sum, byte) => Math.imul(sum ^ byte, 0x01000193), 0x811c9dc5);
  return (hash >>> 0).toString(16).padStart(DIGEST_LENGTH, '0');
}
