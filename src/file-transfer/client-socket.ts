import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer, isIP, SocketAddress, type AddressInfo, type ListenOptions, type Socket } from 'node:net';
import { networkInterfaces, tmpdir } from 'node:os';
import { join } from 'node:path';
import { Lifetime, messageOf, onAbort, TelepathyError, unwrap } from '../core';
import {
  SocketAccessControl as Access,
  SocketAddressType as AddressType,
} from '../spec/generated/channel-interface-tube';
import type { SupportedSocketMap } from '../spec/generated/channel-type-tubes';
import { Variant } from '../spec/variant';

/** Leaves room for our own folder and name in the 108 bytes of a Unix socket's address. */
const MAX_PARENT_BYTES = 80;

/** The socket that a client has asked for. */
export interface SocketRequest {
  readonly addressType: AddressType;
  readonly access: Access;
  readonly parameter: Variant;
}

export interface ClientSocket {
  /** As AcceptFile and ProvideFile return it. */
  readonly address: Variant;
  /** The first connection that passes the access control. Nothing has been read from it. It may never come. */
  readonly connection: Promise<Socket>;
}

/** Credentials is left out: Node cannot read a peer's, and the private folder admits only our own user anyway. */
export function availableSocketTypes(): SupportedSocketMap {
  const onIp = [Access.Localhost, Access.Port];
  const types = new Map([
    [AddressType.Unix, [Access.Localhost]],
    [AddressType.IPv4, onIp],
  ]);
  const hasIpv6 = Object.values(networkInterfaces()).some((each) => each?.some(({ address }) => address === '::1'));
  return hasIpv6 ? types.set(AddressType.IPv6, onIp) : types;
}

/** Listens for one client. When `signal` aborts, the listener, its files and the connection are gone. */
export async function listenForClient(request: SocketRequest, signal: AbortSignal): Promise<ClientSocket> {
  const { addressType, access } = request;
  if (!availableSocketTypes().get(addressType)?.includes(access)) {
    throw new TelepathyError(
      'NotImplemented',
      `address type ${addressType} with access control ${access} is not offered`,
    );
  }
  const admits = access === Access.Port ? portFilter(request.parameter) : () => true;

  const listening = new Lifetime(signal);
  const server = createServer({ pauseOnConnect: true, allowHalfOpen: true });
  const connection = new Promise<Socket>((resolve) => {
    server.on('connection', (socket) => {
      // Whoever uses the socket learns of its errors from it. Until then they must not be unhandled.
      socket.on('error', () => socket.destroy());
      if (listening.signal.aborted || !admits(socket)) return void socket.destroy();
      onAbort(signal, () => socket.destroy());
      listening.abort();
      resolve(socket);
    });
  });

  try {
    const place = placeFor(addressType, listening.signal);
    server.listen({ ...place, signal: listening.signal });
    await once(server, 'listening', { signal });
    if (place.path) return { address: new Variant('ay', Buffer.from(place.path)), connection };
    return { address: new Variant('(sq)', [place.host, (server.address() as AddressInfo).port]), connection };
  } catch (error) {
    listening.abort();
    throw new TelepathyError('NotAvailable', `cannot listen for the file: ${messageOf(error)}`);
  }
}

function placeFor(addressType: AddressType, until: AbortSignal): ListenOptions {
  if (addressType !== AddressType.Unix)
    return { host: addressType === AddressType.IPv4 ? '127.0.0.1' : '::1', port: 0 };
  const parent = [process.env.XDG_RUNTIME_DIR, tmpdir()].find(
    (each) => each && Buffer.byteLength(each) <= MAX_PARENT_BYTES,
  );
  const folder = mkdtempSync(join(parent ?? '/tmp', 'telepathy-'));
  onAbort(until, () => rmSync(folder, { recursive: true, force: true }));
  return { path: join(folder, 'file') };
}

/** The spec says that the parameter is an address and a port. telepathy-glib sends the port alone. */
function portFilter(parameter: Variant): (socket: Socket) => boolean {
  const [host, port] = (unwrap(parameter, '(sq)') ?? [undefined, unwrap(parameter, 'q')]) as [string?, number?];
  if (!port || (host !== undefined && !isIP(host))) {
    throw new TelepathyError('InvalidArgument', 'access control by port needs an IP address and a port');
  }
  const wanted = host && new SocketAddress({ address: host, family: isIP(host) === 6 ? 'ipv6' : 'ipv4' }).address;
  return ({ remoteAddress, remotePort }) => remotePort === port && (!wanted || remoteAddress === wanted);
}
