import { Channel, TelepathyError, type Contact } from '../../../client';
import { Lifetime } from '../../../lifetime/lifetime';
import { messageOf } from '../../../log/logger';
import { printable } from '../../../log/printable';
import type { Chat } from './chat';
import { describeListed, describeMember, describeSubject } from '../rooms/describe-room';
import { enterRoom } from '../rooms/enter-room';
import { findContact } from './find-contact';
import { matchRecipient, splitRecipient } from '../people/recipient';
import type { Room } from '../rooms/room';

/** A large IRC network takes about this long to list its rooms. */
const LIST_TIMEOUT = 60_000;

const STANDINGS = { members: 'joined', localPending: 'invited', remotePending: 'joining' } as const;

export async function listRooms({ rooms, roster, screen, signal }: Chat): Promise<void> {
  await roster.settled(signal);
  const wait = new Lifetime(signal);
  const timer = setTimeout(() => wait.abort(new Error('the server did not finish')), LIST_TIMEOUT);
  const lines = new Map<string, string>();
  try {
    for (const room of await rooms.list(wait.signal)) lines.set(room.id, describeListed(room));
  } catch (error) {
    if (!isNotImplemented(error)) throw failure('Cannot list the rooms', error, signal);
    screen.note('This protocol cannot list rooms.');
    if (rooms.open.length === 0) return;
  } finally {
    clearTimeout(timer);
    wait.abort();
  }
  for (const { id, standing = 'remotePending' } of rooms.open) {
    lines.set(id, `[${STANDINGS[standing]}] ${lines.get(id) ?? printable(id)}`);
  }
  const { size } = lines;
  screen.note(size === 0 ? 'There are no rooms. /join ROOM makes one.' : `${size} ${size === 1 ? 'room' : 'rooms'}:`);
  for (const line of lines.values()) screen.note(`  ${line}`);
}

export async function join({ rooms, conversations, screen, signal }: Chat, args: string): Promise<void> {
  // Should this fail, the lines that follow must not go to the previous conversation.
  conversations.switchTo(undefined);
  const [invitation, another] = rooms.open.filter(({ standing }) => standing === 'localPending');
  const named = matchRecipient(args, rooms.knownIds) ?? splitRecipient(args);
  const id = args === '' && !another ? invitation?.id : named.id;
  if (!id) throw new Error('Usage: /join ROOM [PASSWORD]');
  let room: Room | undefined;
  try {
    room = await rooms.request(id, signal);
    await enterRoom(room, { password: named.rest, terminal: screen.terminal, signal });
    conversations.switchTo(room);
  } catch (error) {
    // A refusal closes the channel, and the room knows better why than a call that was cut short.
    const cause: unknown = room?.signal.aborted ? room.signal.reason : error;
    // An invitation stays open for another try. Any other join must not succeed later, unasked.
    if (room?.standing !== 'localPending') await room?.channel.leave();
    throw failure(`Cannot join ${printable(id)}`, cause, signal);
  }
}

export async function invite(chat: Chat, args: string): Promise<void> {
  const { connection, signal } = chat;
  if (args === '') throw new Error('Usage: /invite ID [TEXT]');
  const room = currentRoom(chat);
  const { group } = room.channel;
  const { id, rest } = await findContact(chat, args);
  try {
    const contact = await connection.contact(id, { signal });
    const isIn = [...group.members].some((member) => member === contact || group.ownerOf(member) === contact);
    if (isIn) return room.note(`${printable(id)} is here already.`);
    const before = group.standingOf(contact);
    await group.add([contact], { message: rest, signal });
    await room.channel.caughtUp({ signal });
    // Otherwise the room has shown the change.
    if (group.standingOf(contact) === before) room.note(`You invited ${printable(id)}`);
  } catch (error) {
    throw failure(`Cannot invite ${printable(id)}`, error, signal);
  }
}

export async function topic(chat: Chat, text: string): Promise<void> {
  const { signal } = chat;
  const room = currentRoom(chat);
  const channel: Channel = room.channel;
  const { subject } = channel;
  if (!channel.isPrepared(Channel.subject)) throw new Error('This room cannot have a topic.');
  if (text === '') return room.note(describeSubject(subject));
  try {
    await subject.set(text === '-' ? '' : text, { signal });
  } catch (error) {
    throw failure('Cannot set the topic', error, signal);
  }
}

export async function leave(chat: Chat, args: string): Promise<void> {
  const { rooms, conversations, signal } = chat;
  const ids = rooms.open.map(({ id }) => id);
  const named = matchRecipient(args, ids);
  const room = args === '' ? currentRoom(chat) : rooms.open.find(({ id }) => id === named?.id);
  if (!room) throw new Error(`You are in no room called ${splitRecipient(args).id}. /rooms lists them.`);
  // Leaving drops what has not been read.
  await conversations.caughtUp(room.channel);
  await room.channel.leave({ message: named?.rest, signal });
}

export async function listMembers(room: Room): Promise<void> {
  const channel: Channel = room.channel;
  const { group } = await channel.require(Channel.contacts);
  const list = (contacts: Iterable<Contact>, remark: string): void => {
    for (const contact of [...contacts].sort((a, b) => a.id.localeCompare(b.id))) {
      room.note(`  ${describeMember(group, contact)}${contact === group.self ? ', you' : remark}`);
    }
  };
  room.note(`${group.members.size} here:`);
  list(group.members, '');
  list(group.remotePending, ', invited');
  list(group.localPending.keys(), ', asking to join');
}

function currentRoom({ conversations }: Chat): Room {
  if (!conversations.room) throw new Error('Choose a room first, with /join ROOM. /rooms lists them.');
  return conversations.room;
}

function isNotImplemented(error: unknown): boolean {
  return error instanceof TelepathyError && error.code === 'NotImplemented';
}

/** Says what failed, unless the error only means that the chat is ending. */
function failure(what: string, error: unknown, signal: AbortSignal): unknown {
  return signal.aborted && error === signal.reason
    ? error
    : new Error(`${what}: ${messageOf(error)}`, { cause: error });
}
