import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { TelepathyError } from '../../bus/errors';
import { unwrap } from '../../bus/variants';
import { onAbort } from '../../lifetime/lifetime';
import { SocketAccessControl as Access, SocketAddressType as Type } from '../../spec/generated/channel-interface-tube';
import type { SupportedSocketMap } from '../../spec/generated/channel-type-tubes';
import { Variant } from '../../spec/variant';
import { InvalidatedError } from '../proxy/invalidated-error';

/** Those that keep the machine's other users out come first. */
const PREFERENCE = [
  [Type.Unix, Access.Credentials],
  [Type.Unix, Access.Localhost],
  [Type.IPv4, Access.Port],
  [Type.IPv6, Access.Port],
  [Type.IPv4, Access.Localhost],
  [Type.IPv6, Access.Localhost],
  [Type.AbstractUnix, Access.Credentials],
  [Type.AbstractUnix, Access.Localhost],
] as const;

/** Any byte will do: the kernel attaches our credentials to it when the other end asks for them. */
const CREDENTIALS_BYTE = 0;

/** A way for a file's bytes to pass between us and the connection manager. */
export interface TransferSocket {
  /** The first arguments of AcceptFile and ProvideFile. */
  readonly request: readonly [type: Type, access: Access, parameter: Variant];
  /** Connects to the address that they return. The socket is destroyed when `signal` aborts. */
  connect(address: Variant, signal: AbortSignal): Promise<Socket>;
}

export async function chooseSocket(available: SupportedSocketMap): Promise<TransferSocket> {
  const choice = PREFERENCE.find(([type, access]) => available.get(type)?.includes(access));
  if (!choice) throw new TelepathyError('NotImplemented', 'the connection manager offers no known kind of socket');
  const [type, access] = choice;
  const localAddress = type === Type.IPv6 ? '::1' : '127.0.0.1';
  const from = access === Access.Port ? { localAddress, localPort: await freePort(localAddress) } : undefined;
  const parameter = from ? new Variant('(sq)', [localAddress, from.localPort]) : new Variant('y', CREDENTIALS_BYTE);
  return {
    request: [type, access, parameter],
    async connect(address, signal) {
      const socket = connect({ ...placeOf(type, address), ...from, allowHalfOpen: true });
      // Whoever uses the socket learns of its errors from it. Until then they must not be unhandled.
      socket.on('error', () => socket.destroy());
      onAbort(signal, () => socket.destroy());
      await once(socket, 'connect', { signal });
      if (access === Access.Credentials) socket.write(Uint8Array.of(CREDENTIALS_BYTE));
      return socket;
    },
  };
}

/** Reads a socket's address as a connection manager gives it. */
export function placeOf(type: Type, address: Variant): { path: string } | { host: string; port: number } {
  if (type === Type.IPv4 || type === Type.IPv6) {
    // dbus-glib has no 16-bit integers, so managers that are built on it widen the port.
    const pair = (unwrap(address, '(sq)') ?? unwrap(address, '(su)')) as [string, number] | undefined;
    if (pair) return { host: pair[0], port: pair[1] };
  } else {
    const name = (unwrap(address, 'ay') ?? unwrap(address, 's')) as Uint8Array | string | undefined;
    const path = name && Buffer.from(name).toString();
    if (path) return { path: type === Type.Unix ? path.replace(/\0$/, '') : `\0${path}` };
  }
  throw new InvalidatedError('Inconsistent', `'${address.signature}' is no address for a socket of type ${Type[type]}`);
}

/** The port has to be named before connecting, and Node cannot bind a socket that it will connect later. */
async function freePort(host: string): Promise<number> {
  const server = createServer().listen(0, host);
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}
