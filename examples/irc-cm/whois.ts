import type { Whois } from 'irc-framework/src/client';
import { TelepathyError, type InfoField } from 'telepathy-ts';
import type { Server } from './wire/server';

/** Asks the server about someone. The fields that vCard lacks have the names that Idle gave them, which Polari reads. */
export async function whois(server: Server, nick: string): Promise<InfoField[]> {
  let reply: Whois | undefined;
  const listener = (event: Whois): void => void (reply = server.isSame(nick, event.nick) ? event : reply);
  server.client.on('whois', listener);
  try {
    await server.ask([`WHOIS ${nick}`], { about: [nick], until: () => reply !== undefined });
  } finally {
    server.client.off('whois', listener);
  }
  if (!reply || reply.error) throw new TelepathyError('Offline', `${nick} is not on this network`);
  return fieldsOf(reply);
}

function fieldsOf(reply: Whois): InfoField[] {
  const field = (name: string, ...values: (string | undefined)[]): InfoField[] =>
    values[0] === undefined ? [] : [{ name, values: values.map((value) => value ?? '') }];
  return [
    ...field('fn', reply.real_name),
    ...field('nickname', reply.account ?? reply.nick),
    ...field('x-host', reply.hostname),
    ...field('x-irc-server', reply.server, reply.server_info),
    ...field('x-idle-time', reply.idle),
    ...field('x-irc-operator', String(reply.operator !== undefined)),
    ...field('x-irc-registered-nick', String(Boolean(reply.account ?? reply.registered_nick))),
    ...field('x-irc-secure-connection', String(reply.secure === true)),
    ...field('x-presence-status-identifier', reply.away === undefined ? 'available' : 'away'),
    ...field('x-presence-status-message', reply.away),
    ...(reply.channels?.split(' ').filter(Boolean) ?? []).flatMap((room) => field('x-irc-channel', room)),
  ];
}
