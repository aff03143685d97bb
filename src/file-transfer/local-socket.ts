import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer, isIP, SocketAddress, type AddressInfo, type ListenOptions, type Socket } from 'node:net';
import { networkInterfaces, tmpdir } from 'node:os';
import { join } from 'node:path';
import { Lifetime, Logger, messageOf, onAbort, TelepathyError, unwrap } from '../core';
import {
  SocketAccessControl as Access,
  SocketAddressType as AddressType,
} from '../spec/generated/channel-interface-tube';
import type { SupportedSocketMap } from '../spec/generated/channel-type-tubes';
import { Variant } from '../spec/variant';

const log = new Logger('telepathy');

/** Leaves room for our own folder and name in the 108 bytes of a Unix socket's address. */
const MAX_PARENT_BYTES = 80;

/** The socket that a client has asked for. */
export interface SocketRequest {
  readonly addressType: AddressType;
  readonly access: Access;
  /** The access control's parameter. */
  readonly parameter: Variant;
}

/**
 * What `listenLocally` can do on this host. Credentials is left out: Node can neither read a peer's nor send its own,
 * and the private folder admits only our own user anyway.
 */
export function availableSocketTypes(): SupportedSocketMap {
  const onIp = [Access.Localhost, Access.Port];
  const types = new Map([
    [AddressType.Unix, [Access.Localhost]],
    [AddressType.IPv4, onIp],
  ]);
  const hasIpv6 = Object.values(networkInterfaces()).some((each) => each?.some(({ address }) => address === '::1'));
  return hasIpv6 ? types.set(AddressType.IPv6, onIp) : types;
}

/** Throws NotImplemented unless `availableSocketTypes` has this pair. */
export function checkSocketType(addressType: AddressType, access: Access): void {
  if (availableSocketTypes().get(addressType)?.includes(access)) return;
  throw new TelepathyError(
    'NotImplemented',
    `address type ${addressType} with access control ${access} is not offered`,
  );
}

/** A path for a Unix socket, in a new folder that only the user can enter. The folder goes when `signal` aborts. */
export function privateSocketPath(signal: AbortSignal): string {
  const parent = [process.env.XDG_RUNTIME_DIR, tmpdir()].find(
    (each) => each && Buffer.byteLength(each) <= MAX_PARENT_BYTES,
  );
  const folder = mkdtempSync(join(parent ?? '/tmp', 'telepathy-'));
  onAbort(signal, () => rmSync(folder, { recursive: true, force: true }));
  return join(folder, 'sock');
}

/**
 * Listens for clients until `signal` aborts, and resolves to the address in the form that the spec gives it.
 *
 * @param connected - Owns each connection that passes the access control. It is paused, and can be half closed.
 */
export async function listenLocally(
  { addressType, access, parameter }: SocketRequest,
  signal: AbortSignal,
  connected: (socket: Socket) => void,
): Promise<Variant> {
  checkSocketType(addressType, access);
  const admits = access === Access.Port ? portFilter(parameter) : () => true;

  const listening = new Lifetime(signal);
  const server = createServer({ pauseOnConnect: true, allowHalfOpen: true, noDelay: true }, (socket) => {
    // Whoever uses the socket learns of its errors from it. Until then they must not be unhandled.
    socket.on('error', () => socket.destroy());
    if (listening.signal.aborted || !admits(socket)) socket.destroy();
    else connected(socket);
  });
  server.on('error', (error) => log.debug(`a local socket failed: ${messageOf(error)}`));

  try {
    const place = placeFor(addressType, listening.signal);
    server.listen({ ...place, signal: listening.signal });
    await once(server, 'listening', { signal });
    if (place.path) return new Variant('ay', Buffer.from(place.path));
    return new Variant('(sq)', [place.host, (server.address() as AddressInfo).port]);
  } catch (error) {
    listening.abort();
    throw new TelepathyError('NotAvailable', `cannot listen for the client: ${messageOf(error)}`);
  }
}

function placeFor(addressType: AddressType, until: AbortSignal): ListenOptions {
  if (addressType === AddressType.Unix) return { path: privateSocketPath(until) };
  return { host: addressType === AddressType.IPv4 ? '127.0.0.1' : '::1', port: 0 };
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
