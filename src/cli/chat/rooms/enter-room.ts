import { Lifetime, onAbort } from '../../../lifetime/lifetime';
import { printable } from '../../../log/printable';
import type { Room } from './room';
import type { Terminal } from '../terminal/terminal';

const JOIN_TIMEOUT = 30_000;

interface Entry {
  /** Empty if none was given. */
  readonly password: string;
  readonly terminal: Terminal;
  readonly signal: AbortSignal;
}

/** Accepts the invitation and gives the password, as far as the room wants them. Resolves once the user is a member. */
export async function enterRoom(room: Room, entry: Entry): Promise<void> {
  const { group, password } = room.channel;
  const { signal } = entry;
  let wasAsked = false;
  if (group.self && room.standing === 'localPending') await group.add([group.self], { signal });
  while (room.standing !== 'members') {
    if (password.needed && !wasAsked) {
      wasAsked = true;
      await givePassword(room, entry);
    } else await progress(room, signal);
  }
  if (entry.password !== '' && !wasAsked) room.note('No password was needed. A name with spaces goes in quotes.');
}

async function givePassword(room: Room, { password: given, terminal, signal }: Entry): Promise<void> {
  const { password, config } = room.channel;
  if (given !== '' && (await password.provide(given, { signal }))) return;
  const { passwordHint } = config.values;
  const hint = passwordHint ? ` (hint: ${printable(passwordHint)})` : '';
  if (!terminal.interactive) {
    throw new Error(given ? `the password is wrong${hint}` : `it needs a password${hint}: /join ROOM PASSWORD`);
  }
  for (let wasWrong = given !== ''; password.needed; wasWrong = true) {
    room.note(`${wasWrong ? 'The password is wrong' : 'This room needs a password'}${hint}. An empty one gives up.`);
    const typed = await terminal.askSecret('Password: ', room.signal);
    room.signal.throwIfAborted();
    signal.throwIfAborted();
    if (typed === '') throw new Error('no password was given');
    if (await password.provide(typed, { signal })) return;
  }
}

/** Resolves when the user is in, or a password is wanted. The deadline is not put off by what others do meanwhile. */
async function progress(room: Room, signal: AbortSignal): Promise<void> {
  const { group, password } = room.channel;
  const wait = new Lifetime(signal);
  const timer = setTimeout(() => wait.abort(new Error('the room did not answer')), JOIN_TIMEOUT);
  try {
    await new Promise<void>((resolve, reject) => {
      const check = (): unknown => room.standing === 'members' && resolve();
      group.on('changed', check, wait);
      group.on('self', check, wait);
      password.on('needed', () => resolve(), wait);
      onAbort(wait.signal, () => reject(wait.signal.reason as Error));
      onAbort(
        wait.signal,
        onAbort(room.signal, () => reject(room.signal.reason as Error)),
      );
    });
  } finally {
    clearTimeout(timer);
    wait.abort();
  }
}
