import { once } from 'node:events';
import type { Socket } from 'node:net';
import { createInterface } from 'node:readline';
import { RemoteObject } from '../src/bus/remote-object';
import { wrapProperties } from '../src/bus/variants';
import { ChannelType } from '../src/spec/channel-type';
import { Channel } from '../src/spec/generated/channel';
import { HandleType } from '../src/spec/generated/connection';
import { ConnectionInterfaceContactList as ContactList } from '../src/spec/generated/connection-interface-contact-list';
import { ConnectionInterfaceRequests } from '../src/spec/generated/connection-interface-requests';
import type { VariantMap } from '../src/spec/variant';
import { Avahi, Lan, type Host } from '../test/lab';
import { Daemon, when, type Contender } from './daemon';

/** A connected daemon, and a scripted peer called `peer` who can write to it. */
export interface Scene {
  readonly daemon: Daemon;
  readonly connection: RemoteObject;
  readonly peer: string;
  say(texts: readonly string[]): void;
}

export type Stage = (lan: Lan, contender: Contender, env?: NodeJS.ProcessEnv) => Promise<Scene>;

export const numbered = (count: number, prefix: string) => Array.from({ length: count }, (_, index) => prefix + index);

export async function onLan<T>(use: (lan: Lan) => Promise<T>): Promise<T> {
  const lan = await Lan.start();
  try {
    return await use(lan);
  } finally {
    await lan.close();
  }
}

export async function open(
  connection: RemoteObject,
  TargetID: string,
  TargetHandleType = HandleType.Contact,
  more: VariantMap = {},
): Promise<RemoteObject> {
  const wanted = wrapProperties(
    Channel,
    { ChannelType: ChannelType.Text, TargetHandleType, TargetID },
    { qualified: true },
  );
  const [, path] = await connection.call(ConnectionInterfaceRequests, 'EnsureChannel', [{ ...wanted, ...more }]);
  return new RemoteObject(connection.bus, connection.busName, path);
}

/** Resolves once the contact list holds all of these. */
export function listed(connection: RemoteObject, ids: readonly string[]): Promise<void> {
  const missing = new Set(ids);
  return when((done, signal) => {
    const found = (names: Iterable<unknown>) => {
      for (const name of names) missing.delete(name as string);
      if (missing.size === 0) done();
    };
    connection.subscribe(ContactList, 'ContactsChangedWithID', (_, names) => found(names.values()), { signal });
    // Before the list is ready this fails, and the signal then tells all.
    connection.call(ContactList, 'GetContactListAttributes', [[], false]).then(
      (all) => found([...all.values()].flatMap((each) => Object.values(each).map(({ value }) => value))),
      () => undefined,
    );
  });
}

/** An IRC server whose room `#N` has N members besides the user. */
export const irc: Stage = async (lan, contender, env) => {
  const host = await lan.addHost('here', { links: [] });
  const server = await host.listen(6667);
  const accepted = once(server, 'connection').then(([socket]) => serveIrc(socket));
  const daemon = await Daemon.start(host, contender, env);
  const connection = await daemon.connect('irc', { account: 'me', server: '127.0.0.1' });
  const socket = await accepted;
  const say = (texts: readonly string[]) => socket.write(frame(texts.map((text) => `:peer!p@lab PRIVMSG me :${text}`)));
  return { daemon, connection, peer: 'peer', say };
};

/** Idle reads 512 bytes at a time, and garbles a line whose ending starts a read. A blank line moves such an ending. */
function frame(lines: readonly string[]): string {
  let framed = '';
  for (const line of lines) framed += `${(framed.length + line.length) % 512 === 0 ? '\r\n' : ''}${line}\r\n`;
  return framed;
}

function serveIrc(socket: Socket): Socket {
  const reply = (...lines: string[]) => socket.write(frame(lines));
  const lines = createInterface({ input: socket.on('error', () => undefined) }).on('error', () => undefined);
  lines.on('line', (line) => {
    const [command, target = '', more] = line.split(' ');
    if (command === 'USER') reply(':lab.test 001 me :Welcome', ':lab.test 422 me :No MOTD');
    if (command === 'PING') reply(`:lab.test PONG lab.test ${target}`);
    if (command === 'MODE' && !more) reply(`:lab.test 324 me ${target} +nt`);
    if (command !== 'JOIN') return;
    const nicks = ['me', ...numbered(Number(target.slice(1)), 'User')];
    const names = numbered(Math.ceil(nicks.length / 40), '').map((_, row) => nicks.slice(row * 40, row * 40 + 40));
    const rows = names.map((row) => `:lab.test 353 me = ${target} :${row.join(' ')}`);
    reply(`:me!m@lab JOIN :${target}`, ...rows, `:lab.test 366 me ${target} :End of NAMES`);
  });
  return socket;
}

export async function goOnline(host: Host, contender: Contender, env?: NodeJS.ProcessEnv) {
  if (contender.needsAvahi) await Avahi.start(host);
  const daemon = await Daemon.start(host, contender, env);
  const name = contender.name === 'haze' ? 'account' : 'published-name';
  return {
    daemon,
    connection: await daemon.connect('local-xmpp', { [name]: 'me', 'first-name': 'M', 'last-name': 'E' }),
  };
}

/** A bare XEP-0174 peer on a second host, which Avahi announces. */
export const linkLocal: Stage = async (lan, contender, env) => {
  const [here, there] = await Promise.all([lan.addHost('here'), lan.addHost('there')]);
  const peer = 'peer@there';
  const announce = async () => {
    const avahi = await Avahi.start(there);
    await avahi.publish({ name: peer, port: (await there.listen()).port, txt: { txtvers: '1', status: 'avail' } });
    return (await avahi.browse()).find('me@here');
  };
  const [{ daemon, connection }, { port }] = await Promise.all([goOnline(here, contender, env), announce()]);
  await listed(connection, [peer]);

  const socket = (await there.dial(here.address, port)).on('error', () => undefined);
  const ends = `from='${peer}' to='me@here'`;
  socket.write(`<stream:stream xmlns='jabber:client' xmlns:stream='http://etherx.jabber.org/streams' ${ends}>`);
  await once(socket, 'data');
  const say = (texts: readonly string[]) =>
    socket.write(texts.map((text) => `<message ${ends} type='chat'><body>${text}</body></message>`).join(''));
  return { daemon, connection, peer, say };
};
