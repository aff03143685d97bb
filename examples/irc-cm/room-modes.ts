import { TelepathyError, type RoomConfig } from 'telepathy-ts';
import { checkWord } from './names';

/** The settings that are a mode with no parameter. */
const FLAGS = { inviteOnly: 'i', moderated: 'm', private: 's' } as const;

export const MUTABLE_SETTINGS = [
  'inviteOnly',
  'moderated',
  'private',
  'limit',
  'password',
  'passwordProtected',
] as const;

/** What a room's modes are, each with its parameter. */
export type Modes = Map<string, string>;

export function configOf(modes: Modes): Partial<RoomConfig> {
  return {
    ...Object.fromEntries(Object.entries(FLAGS).map(([setting, mode]) => [setting, modes.has(mode)])),
    limit: Number(/^\d{1,9}$/.exec(modes.get('l') ?? '') ?? 0),
    passwordProtected: modes.has('k'),
    password: modes.get('k') ?? '',
  };
}

/** The mode changes that make these settings true, such as `+l 5`. */
export function modeChangesFor(changes: Partial<RoomConfig>, modes: Modes): string[] {
  const { limit, password, passwordProtected = password === undefined ? undefined : password !== '' } = changes;
  const commands = (Object.keys(FLAGS) as (keyof typeof FLAGS)[])
    .filter((setting) => changes[setting] !== undefined)
    .map((setting) => (changes[setting] ? '+' : '-') + FLAGS[setting]);
  if (limit !== undefined) commands.push(limit > 0 ? `+l ${limit}` : '-l');
  if (passwordProtected === undefined) return commands;

  const current = modes.get('k');
  const key = password ?? (passwordProtected ? current : '');
  if (passwordProtected !== Boolean(key)) {
    throw new TelepathyError('InvalidArgument', 'a room is password-protected exactly when it has a password');
  }
  // Some servers refuse a new key while there is one.
  if (current !== undefined && current !== key) commands.push(`-k ${current || '*'}`);
  if (key && key !== current) commands.push(`+k ${checkWord(key)}`);
  return commands;
}
