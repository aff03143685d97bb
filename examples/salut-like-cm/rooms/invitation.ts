import type { Activity } from '../activities/activity';
import { ACTIVITY_NS, decodeProperties, encodeProperties } from '../activities/activity-stanzas';
import { cutUtf8 } from '../dns-sd/names';
import { xml, type Element } from '../xmpp/element';
import { NS } from '../xmpp/namespaces';
import { isGroupAddress, isGroupPort, type Group } from './group';
import { RoomError } from './room-error';
import { isRoomName, ROOM_NAME_RULE } from './room-name';

/** The rest of a longer reason is cut off. */
export const MAX_REASON_BYTES = 4096;

/** It travels over a one-to-one stream, and has no answer: the guest turns up or does not. */
export interface Invitation {
  readonly room: string;
  readonly group: Group;
  readonly reason: string;
  /** What Sugar shares in the room, if anything. */
  readonly activity?: Activity;
}

export function encodeInvitation({ room, group, reason, activity }: Invitation): Element {
  return xml(
    'message',
    { type: 'normal' },
    xml('body', {}, `You are invited to the room ${room}${reason && `: ${reason}`}`),
    xml(
      'invite',
      { xmlns: NS.clique },
      xml('roomname', {}, room),
      reason ? xml('reason', {}, reason) : undefined,
      xml('address', {}, group.address),
      xml('port', {}, String(group.port)),
      activity && encodeProperties(activity),
    ),
  );
}

/**
 * Undefined for a stanza that is no invitation, such as one of ours coming back.
 * @throws RoomError for one that must be refused.
 */
export function decodeInvitation(stanza: Element): Invitation | undefined {
  const invite = stanza.child('invite', NS.clique);
  if (!invite || stanza.attributes.type === 'error') return undefined;
  const field = (name: string): string => cutUtf8(invite.child(name)?.text ?? '', MAX_REASON_BYTES).toString();
  const room = field('roomname');
  const address = field('address').trim();
  const port = /^\s*\d+\s*$/.test(field('port')) ? Number(field('port')) : NaN;
  if (!isRoomName(room)) throw new RoomError('invalid', ROOM_NAME_RULE);
  if (!isGroupAddress(address)) throw new RoomError('invalid', 'its address is not an IPv4 multicast group');
  if (!isGroupPort(port)) throw new RoomError('invalid', 'its port is not from 1024 to 65535');
  const activity = decodeProperties(room, invite.child('properties', ACTIVITY_NS));
  return { room, group: { address, port }, reason: field('reason'), activity };
}
