import { TelepathyError, type InfoField } from 'telepathy-ts';
import { readFormatting } from './wire/formatting';
import { wordsIn, type Line } from './wire/line';
import type { Server } from './wire/server';

const MAX_ROOMS = 1000;

/** Asks the server about someone. The fields that vCard lacks have the names that Idle gave them, which Polari reads. */
export async function whois(server: Server, nick: string): Promise<InfoField[]> {
  /** What follows our own nick in each numeric of the reply. */
  const reply = new Map<string, readonly string[]>();
  const rooms: string[] = [];
  const until = ({ command, params }: Line): boolean => {
    if (!/^\d/.test(command) || !server.isSame(nick, params[1])) return false;
    reply.set(command, params.slice(1));
    if (command === '319' && rooms.length < MAX_ROOMS) rooms.push(...wordsIn(params[2]));
    return command === '318';
  };
  await server.ask([`WHOIS ${nick}`], { about: [nick], until });

  const [spelling, , host, , name = ''] = reply.get('311') ?? [];
  if (spelling === undefined) throw new TelepathyError('Offline', `${nick} is not on this network`);
  const account = reply.get('330')?.[1];
  const away = reply.get('301')?.[1];
  return [
    ...field('fn', readFormatting(name).text),
    ...field('nickname', account ?? spelling),
    ...field('x-host', host),
    ...field('x-irc-server', reply.get('312')?.[1], reply.get('312')?.[2]),
    ...field('x-idle-time', reply.get('317')?.[1]),
    ...field('x-irc-operator', String(reply.has('313'))),
    ...field('x-irc-registered-nick', String(reply.has('330') || reply.has('307'))),
    ...field('x-irc-secure-connection', String(reply.has('671') || reply.has('275'))),
    ...field('x-presence-status-identifier', away === undefined ? 'available' : 'away'),
    ...field('x-presence-status-message', away && readFormatting(away).text),
    ...rooms.flatMap((room) => field('x-irc-channel', room)),
  ];
}

function field(name: string, ...values: (string | undefined)[]): InfoField[] {
  return values[0] === undefined ? [] : [{ name, values: values.map((value) => value ?? '') }];
}
