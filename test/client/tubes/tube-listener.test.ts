import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { connect, type Socket } from 'node:net';
import { text } from 'node:stream/consumers';
import { TubeListener } from '../../../src/client/tubes/tube-listener';
import { SocketAccessControl as Access, SocketAddressType as Type, Variant } from '../../../src/spec';

test.each([
  ['a credentials byte', Type.Unix, Access.Credentials],
  ['the source port', Type.IPv4, Access.Port],
  ['order, on a Unix socket', Type.Unix, Access.Localhost],
  ['order, on a port', Type.IPv4, Access.Localhost],
])('connections are told apart by %s', async (_, type, access) => {
  const life = new AbortController();
  const listener = new TubeListener<string>(
    new Map([[type, [access]]]),
    (socket, name) => socket.end(name),
    life.signal,
  );
  const address = await listener.listen();
  const sockets: Socket[] = [];
  const announcements: [Variant, string][] = [];
  for (const [byte, name] of ['ann', 'bob', 'cat'].entries()) {
    const socket = connect(address);
    await once(socket, 'connect');
    if (access === Access.Credentials) socket.write(Uint8Array.of(byte));
    sockets.push(socket);
    announcements.push([
      access === Access.Port ? new Variant('(sq)', ['127.0.0.1', socket.localPort]) : new Variant('y', byte),
      name,
    ]);
  }
  if (access !== Access.Localhost) announcements.reverse();
  for (const announcement of announcements) listener.expect(...announcement);
  expect(await Promise.all(sockets.map((socket) => text(socket)))).toEqual(['ann', 'bob', 'cat']);
  life.abort();
  if ('path' in address) expect(existsSync(dirname(address.path))).toBe(false);
});
