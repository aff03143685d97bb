import { ChannelTextMessageType, ConnectionPresenceType as Type, type Connection } from '../../client';
import { ConnectionInterfaceContactList } from '../../spec/generated/connection-interface-contact-list';
import { ConnectionInterfaceSimplePresence } from '../../spec/generated/connection-interface-simple-presence';
import type { Conversations } from './conversations';
import { describeContact, describePresence } from './describe-contact';
import { matchRecipient, quoteId, splitRecipient, type Addressed } from './recipient';
import type { Roster } from './roster';
import type { Screen } from './screen';

/** What a command can act on. */
export interface Chat {
  readonly connection: Connection;
  readonly roster: Roster;
  readonly conversations: Conversations;
  readonly screen: Screen;
  /** Aborts when the chat is to end. */
  readonly signal: AbortSignal;
  quit(): void;
}

interface SlashCommand {
  readonly args: string;
  readonly summary: string;
  /** The next line waits until this is done. A thrown error is shown to the user. */
  readonly run: (chat: Chat, args: string) => Promise<void> | void;
  /** What the first argument can be. */
  readonly choices?: (chat: Chat) => string[];
}

const COMMANDS: ReadonlyMap<string, SlashCommand> = new Map<string, SlashCommand>([
  ['/who', { args: '', summary: 'list who is there', run: who }],
  [
    '/msg',
    { args: 'ID [TEXT]', summary: 'write to someone; plain lines then go to them', run: msg, choices: knownIds },
  ],
  ['/me', { args: 'TEXT', summary: 'say what you are doing', run: me }],
  ['/away', { args: '[TEXT]', summary: 'show as away', run: presence(Type.Away) }],
  ['/busy', { args: '[TEXT]', summary: 'show as busy', run: presence(Type.Busy) }],
  ['/back', { args: '[TEXT]', summary: 'show as available', run: presence(Type.Available) }],
  ['/help', { args: '', summary: 'list these commands', run: help }],
  ['/quit', { args: '', summary: 'go offline and exit', run: (chat) => chat.quit() }],
]);

export const COMMAND_HELP: readonly string[] = [
  ...Array.from(COMMANDS, ([name, { args, summary }]) => `${name} ${args}`.padEnd(18) + summary),
  `${'//TEXT'.padEnd(18)}send a line that starts with a slash`,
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

/** The whole lines that `typed` could become. */
export function completeLine(chat: Chat, typed: string): string[] {
  const [, name = '', start] = /^(\S*)(?: (.*))?$/s.exec(typed) ?? [];
  if (start === undefined)
    return [...COMMANDS.keys()].filter((each) => each.startsWith(name)).map((each) => `${each} `);
  const choices = (COMMANDS.get(name)?.choices?.(chat) ?? []).sort();
  // Each keeps the form in which it was begun, as readline can only add to what is typed.
  const forms = choices.map((id) => (start.startsWith('"') ? quoteId(id) : id));
  return forms.filter((form) => form.startsWith(start)).map((form) => `${name} ${form} `);
}

function knownIds({ connection, conversations }: Chat): string[] {
  return [...new Set([...Array.from(connection.contactList, ({ id }) => id), ...conversations.partners])];
}

async function who({ connection, roster, screen, signal }: Chat): Promise<void> {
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
  const { id, rest } = await findRecipient(chat, args);
  chat.conversations.switchTo(id);
  if (rest !== '') await chat.conversations.say(rest);
}

async function findRecipient(chat: Chat, args: string): Promise<Addressed> {
  const { roster, connection, signal } = chat;
  const match = (): Addressed | undefined => matchRecipient(args, knownIds(chat));
  const known = roster.isDiscovered ? await roster.discover(match, signal) : match();
  if (known) return known;
  const { id, rest } = splitRecipient(args);
  if (roster.isDiscovered) throw new Error(`Not sent: nobody called ${id} is here. /who lists identifiers.`);
  return { id: (await connection.contact(id, { signal })).id, rest };
}

async function me({ conversations }: Chat, text: string): Promise<void> {
  if (text === '') throw new Error('Usage: /me TEXT');
  await conversations.say(text, ChannelTextMessageType.Action);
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
