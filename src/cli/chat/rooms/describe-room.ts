import { ChannelGroupChangeReason as Reason } from '../../../client';
import type { ChangeDetails, Contact, Group, ListedRoom, MembersChange, RoomSubject } from '../../../client';
import { printable } from '../../../log/printable';
import { describeContact } from '../people/describe-contact';

/** What to say of someone who is out of a room. A reason that is not here adds nothing to "left". */
const DEPARTURES: ReadonlyMap<Reason, string> = new Map([
  [Reason.Offline, 'went offline'],
  [Reason.Kicked, 'got kicked'],
  [Reason.Banned, 'got banned'],
  [Reason.Error, 'dropped out'],
  [Reason.Separated, 'got cut off'],
  [Reason.PermissionDenied, 'got turned away'],
  [Reason.NoAnswer, 'gave no answer'],
  [Reason.InvalidContact, 'could not be found'],
]);

/** With the person behind a room's own name for them, if that is known. */
export function describeMember(group: Group, contact: Contact): string {
  const owner = group.ownerOf(contact);
  return describeContact(contact) + (owner && owner !== contact ? ` [${printable(owner.id)}]` : '');
}

/** What follows the name of someone who was removed. `usual` is for when no reason is given. */
export function describeDeparture(change: MembersChange, usual = 'left'): string {
  const { reason, actor, removed } = change;
  const byOther = actor !== undefined && !removed.includes(actor);
  const what = DEPARTURES.get(reason) ?? (byOther ? 'got removed' : usual);
  return what + (byOther ? ` by ${printable(actor.id)}` : '') + describeWords(change);
}

/** What was said with a change, ready to be appended. */
export function describeWords({ message, error }: ChangeDetails): string {
  const words = message || error?.message;
  return words ? `: ${printable(words)}` : '';
}

export function describeSubject({ text, actor }: RoomSubject): string {
  if (text === '') return 'There is no topic.';
  return `Topic${actor ? `, set by ${printable(actor.id)}` : ''}: ${text}`;
}

export function describeListed(room: ListedRoom): string {
  const { id, name, memberCount, subject, description } = room;
  const facts = [
    name !== id && name,
    memberCount !== undefined && `${memberCount} ${memberCount === 1 ? 'member' : 'members'}`,
    room.passwordProtected && 'password',
    room.inviteOnly && 'by invitation',
  ].filter(Boolean);
  const about = [subject, description].find(Boolean);
  return printable(id + (facts.length > 0 ? ` (${facts.join(', ')})` : '') + (about ? `: ${about}` : ''));
}
