import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { TelepathyError } from '../../bus/errors';
import { unwrap } from '../../bus/variants';
import { onAbort } from '../../lifetime/lifetime';
import { Logger, messageOf } from '../../log/logger';
import { SocketAccessControl as Access, SocketAddressType as Type } from '../../spec/generated/channel-interface-tube';
import type { SupportedSocketMap } from '../../spec/generated/channel-type-tubes';
import type { Variant } from '../../spec/variant';
import { Pairing } from './pairing';
import type { TubeAddress } from './tube-address';

const log = new Logger('client');

/**
 * Credentials and Port mark each connection. Without a mark only the order tells whose it is, which holds as long as
 * nobody but the manager connects: a private Unix socket sees to that.
 */
const PREFERENCE = [
  [Type.Unix, Access.Credentials],
  [Type.IPv4, Access.Port],
  [Type.Unix, Access.Localhost],
  [Type.IPv4, Access.Localhost],
] as const;

const NO_MARK = 0;

/** The socket that the manager connects to for an offered tube. It pairs each connection with its announcement. */
export class TubeListener<Announcement> {
  readonly access: Access;
  private readonly type: Type;
  private readonly pairing: Pairing<Socket, Announcement>;
  private readonly server = createServer({ allowHalfOpen: true }, (socket) => this.admit(socket));

  /** @param signal - Ends the listener and every socket that it has given out. */
  constructor(
    supported: SupportedSocketMap,
    deliver: (socket: Socket, announcement: Announcement) => void,
    private readonly signal: AbortSignal,
  ) {
    const choice = PREFERENCE.find(([type, access]) => supported.get(type)?.includes(access));
    if (!choice) throw new TelepathyError('NotImplemented', 'the connection manager offers no known kind of socket');
    [this.type, this.access] = choice;
    this.pairing = new Pairing({ paired: deliver, leftOver: (socket) => socket.destroy() }, signal);
  }

  async listen(): Promise<TubeAddress> {
    const { server, signal } = this;
    const place =
      this.type === Type.Unix ? { path: join(this.makeFolder(), 'socket') } : { host: '127.0.0.1', port: 0 };
    server.on('error', (error) => log.debug(`a tube's socket: ${messageOf(error)}`));
    await once(server.listen({ ...place, signal }), 'listening', { signal });
    return place.path === undefined ? { host: place.host, port: (server.address() as AddressInfo).port } : place;
  }

  /** @param parameter - That of NewRemoteConnection. */
  expect(parameter: Variant, announcement: Announcement): void {
    const byte = unwrap(parameter, 'y') as number | undefined;
    const [, port] = (unwrap(parameter, '(sq)') ?? unwrap(parameter, '(su)') ?? []) as [string?, number?];
    const mark = this.access === Access.Localhost ? NO_MARK : this.access === Access.Port ? port : byte;
    if (mark !== undefined) this.pairing.addRight(mark, announcement);
  }

  /** The manager could not connect after all. */
  forget(announcement: Announcement): void {
    this.pairing.removeRight(announcement);
  }

  private makeFolder(): string {
    const folder = mkdtempSync(join(tmpdir(), 'tube-'));
    onAbort(this.signal, () => rmSync(folder, { recursive: true, force: true }));
    return folder;
  }

  private admit(socket: Socket): void {
    tie(socket, this.signal);
    if (this.access === Access.Localhost) return this.pairing.addLeft(NO_MARK, socket);
    if (this.access === Access.Port) return this.pairing.addLeft(socket.remotePort ?? NO_MARK, socket);
    socket.once('readable', () => {
      const [byte] = (socket.read(1) as Buffer | null) ?? [];
      if (byte === undefined) socket.destroy();
      // A stream does not flow until the tick after its last 'readable' listener has gone.
      else process.nextTick(() => this.pairing.addLeft(byte, socket));
    });
  }
}

/** Makes a socket end with `signal`. Its errors are for whoever uses it, and are never unhandled. */
export function tie(socket: Socket, signal: AbortSignal): Socket {
  const detach = onAbort(signal, () => socket.destroy());
  return socket.on('error', () => socket.destroy()).once('close', detach);
}
