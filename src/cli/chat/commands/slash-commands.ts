import { ChannelTextMessageType, ConnectionPresenceType as Type } from '../../../client';
import { messageOf } from '../../../log/logger';
import { ConnectionInterfaceAliasing } from '../../../spec/generated/connection-interface-aliasing';
import { ConnectionInterfaceContactList } from '../../../spec/generated/connection-interface-contact-list';
import { ConnectionInterfaceSimplePresence } from '../../../spec/generated/connection-interface-simple-presence';
import type { Chat } from './chat';
import { describeContact, describePresence } from '../people/describe-contact';
import { completeSend, send } from './file-commands';
import { findContact, knownIds } from './find-contact';
import { forget, verify } from './key-commands';
import { accept, cancel, decline, listFiles, offers, running } from './offer-commands';
import { quoteId } from '../people/recipient';
import { invite, join, leave, listMembers, listRooms, topic } from './room-commands';
import { share } from './share-command';

interface SlashCommand {
  readonly args: string;
  readonly summary: string;
  /** The next line waits until this is done. A thrown error is shown to the user. */
  readonly run: (chat: Chat, args: string) => Promise<void> | void;
  /** What the first argument can be. */
  readonly choices?: (chat: Chat) => string[];
  /** In place of `choices`: what all of the typed arguments could become. */
  readonly complete?: (chat: Chat, typed: string) => string[];
}

const COMMANDS: ReadonlyMap<string, SlashCommand> = new Map<string, SlashCommand>([
  ['/who', { args: '[all]', summary: 'list who is in the current room, or else everyone', run: who }],
  ['/msg', { args: 'ID [TEXT]', summary: 'write to someone; plain lines then go to them', run: msg, choices: people }],
  ['/me', { args: 'TEXT', summary: 'say what you are doing', run: me }],
  ['/rooms', { args: '', summary: 'list the rooms', run: listRooms }],
  [
    '/join',
    {
      args: 'ROOM [PASSWORD]',
      summary: 'enter or make a room; plain lines then go to it',
      run: join,
      choices: ({ rooms }) => rooms.knownIds,
    },
  ],
  ['/invite', { args: 'ID [TEXT]', summary: 'invite someone to the current room', run: invite, choices: knownIds }],
  ['/topic', { args: '[TEXT]', summary: "show or set the room's topic; - removes it", run: topic }],
  [
    '/leave',
    {
      args: '[ROOM [TEXT]]',
      summary: 'leave a room, or decline an invitation',
      run: leave,
      choices: ({ rooms }) => rooms.open.map(({ id }) => id),
    },
  ],
  ['/send', { args: '[ID] PATH', summary: 'offer a file to someone', run: send, complete: completeSend }],
  [
    '/share',
    { args: '[ID] PORT', summary: 'offer a local TCP port to someone, or to the room', run: share, choices: knownIds },
  ],
  [
    '/accept',
    {
      args: '[NUMBER|ID]',
      summary: 'save a file or open a port that is on offer',
      run: accept,
      choices: numbers(offers),
    },
  ],
  ['/decline', { args: '[NUMBER|ID]', summary: 'refuse it', run: decline, choices: numbers(offers) }],
  ['/cancel', { args: '[NUMBER|ID]', summary: 'stop a file or a shared port', run: cancel, choices: numbers(running) }],
  ['/files', { args: '', summary: 'list the offers, transfers and shared ports', run: listFiles }],
  ['/verify', { args: '[ID] [CODE]', summary: 'compare safety codes with someone', run: verify, choices: knownIds }],
  [
    '/forget',
    { args: 'ID', summary: "forget someone's key, and that you verified it", run: forget, choices: knownIds },
  ],
  ['/nick', { args: '[NAME]', summary: 'show or change the name that others see', run: nick }],
  ['/away', { args: '[TEXT]', summary: 'show as away', run: presence(Type.Away) }],
  ['/busy', { args: '[TEXT]', summary: 'show as busy', run: presence(Type.Busy) }],
  ['/back', { args: '[TEXT]', summary: 'show as available', run: presence(Type.Available) }],
  ['/help', { args: '', summary: 'list these commands', run: help }],
  ['/quit', { args: '', summary: 'go offline and exit', run: (chat) => chat.quit() }],
]);

export const COMMAND_HELP: readonly string[] = [
  ...Array.from(COMMANDS, ([name, { args, summary }]) => `${name} ${args}`.padEnd(23) + summary),
  `${'//TEXT'.padEnd(23)}send a line that starts with a slash`,
];

/** Does what one line of input says. */
export async function runLine(chat: Chat, line: string): Promise<void> {
  if (line.trim() === '') return;
  const [, name, args = ''] = /^(\/(?!\/)\S*)\s*(.*)$/s.exec(line) ?? [];
  if (name === undefined) return chat.conversations.say(line.replace(/^\//, ''));
  const command = COMMANDS.get(name.toLowerCase());
  if (!command) throw new Error(`There is no command ${name}. /help lists them.`);
  await command.run(chat, args);
}

/** Whether a line that starts like this is for the current conversation to read. */
export function isMessage(typed: string): boolean {
  return typed.trim() !== '' && /^([^/]|\/\/|\/me\s)/i.test(typed);
}

/** The whole lines that `typed` could become. */
export function completeLine(chat: Chat, typed: string): string[] {
  const [, name = '', start] = /^(\S*)(?: (.*))?$/s.exec(typed) ?? [];
  if (start === undefined)
    return [...COMMANDS.keys()].filter((each) => each.startsWith(name)).map((each) => `${each} `);
  const command = COMMANDS.get(name);
  if (command?.complete) return command.complete(chat, start).map((args) => `${name} ${args}`);
  const choices = (command?.choices?.(chat) ?? []).sort();
  // Each keeps the form in which it was begun, as readline can only add to what is typed.
  const forms = choices.map((id) => (start.startsWith('"') ? quoteId(id) : id));
  return forms.filter((form) => form.startsWith(start)).map((form) => `${name} ${form} `);
}

function people(chat: Chat): string[] {
  const members = chat.conversations.room?.channel.group.members ?? [];
  return [...new Set([...knownIds(chat), ...Array.from(members, ({ id }) => id)])];
}

function numbers(list: typeof offers): SlashCommand['choices'] {
  return (chat) => list(chat).map(({ number }) => String(number));
}

async function who({ connection, conversations, roster, screen, signal }: Chat, args: string): Promise<void> {
  if (args !== '' && args !== 'all') throw new Error('Usage: /who [all]');
  if (conversations.room && args === '') return listMembers(conversations.room);
  if (!connection.hasInterface(ConnectionInterfaceContactList)) {
    return screen.note('This protocol has no contact list. /msg ID TEXT writes to anyone.');
  }
  await roster.settled(signal);
  const { present } = roster;
  screen.note(present.length === 0 ? 'Nobody else is here.' : `${present.length} here:`);
  for (const contact of present) screen.note(`  ${describeContact(contact)}, ${describePresence(contact.presence)}`);
}

async function msg(chat: Chat, args: string): Promise<void> {
  // Should this fail, the lines that follow must not go to the previous conversation.
  chat.conversations.switchTo(undefined);
  if (args === '') throw new Error('Usage: /msg ID [TEXT]');
  const { id, rest } = await findContact(chat, args);
  chat.conversations.switchTo(id);
  if (rest !== '') await chat.conversations.say(rest);
  // The prompt can then warn before the first line is typed.
  else if (chat.screen.terminal.interactive) await chat.conversations.open(id);
}

async function me({ conversations }: Chat, text: string): Promise<void> {
  if (text === '') throw new Error('Usage: /me TEXT');
  await conversations.say(text, ChannelTextMessageType.Action);
}

/** The change is shown when the connection reports it, since a server may have the last word. */
async function nick({ connection, screen }: Chat, args: string): Promise<void> {
  const name = args.trim();
  if (name === '' || name === connection.self.alias) return screen.note(`You are ${describeContact(connection.self)}`);
  if (!connection.hasInterface(ConnectionInterfaceAliasing)) throw new Error('This protocol cannot change your name.');
  try {
    await connection.profile.setAlias(name);
  } catch (error) {
    throw new Error(`Cannot change your name: ${messageOf(error)}`, { cause: error });
  }
}

function presence(wanted: Type): SlashCommand['run'] {
  return async ({ connection, screen }, text) => {
    const statuses = connection.hasInterface(ConnectionInterfaceSimplePresence) ? await connection.statuses() : [];
    const spec = statuses.find(({ type, settable }) => settable && type === wanted);
    if (!spec) throw new Error('This protocol has no such status.');
    const message = spec.canHaveMessage ? text : '';
    await connection.setPresence(spec.status, message);
    screen.note(`You are ${describePresence({ ...spec, message })}`);
  };
}

function help({ screen }: Chat): void {
  for (const line of COMMAND_HELP) screen.note(line);
}
