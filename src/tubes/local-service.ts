import { isUtf8 } from 'node:buffer';
import { once } from 'node:events';
import { connect, isIP, type Socket } from 'node:net';
import { messageOf, onAbort, TelepathyError, unwrap } from '../core';
import { checkSocketType } from '../file-transfer';
import {
  SocketAccessControl as Access,
  SocketAddressType as AddressType,
} from '../spec/generated/channel-interface-tube';
import { Variant } from '../spec/variant';

/** Linux has 108 bytes for a path and its NUL. A longer one would be cut, and name another socket. */
const MAX_PATH_BYTES = 107;

/** A socket on this host, as the spec describes one. */
export interface LocalAddress {
  readonly addressType: AddressType;
  /** A path as `ay`, or an IP address and a port as `(sq)`. */
  readonly address: Variant;
  readonly access: Access;
}

/** The listening socket that a client has offered through a stream tube. */
export class LocalService {
  readonly #place: { path: string } | { host: string; port: number };
  readonly #access: Access;

  /** Throws NotImplemented or InvalidArgument for what cannot be dialled. */
  constructor({ addressType, address, access }: LocalAddress) {
    checkSocketType(addressType, access);
    this.#access = access;
    this.#place =
      addressType === AddressType.Unix
        ? pathIn(address)
        : endpointIn(address, addressType === AddressType.IPv4 ? 4 : 6);
  }

  /** The socket is destroyed when `signal` aborts. */
  async connect(signal: AbortSignal): Promise<Socket> {
    const socket = connect({ ...this.#place, allowHalfOpen: true, noDelay: true });
    socket.on('error', () => socket.destroy());
    onAbort(signal, () => socket.destroy());
    try {
      await once(socket, 'connect', { signal });
      return socket;
    } catch (error) {
      signal.throwIfAborted();
      throw new TelepathyError('ConnectionRefused', `the offered socket does not answer: ${messageOf(error)}`);
    }
  }

  /** What lets the client tell this connection from others, as NewRemoteConnection carries it. */
  identify({ localAddress, localPort }: Socket): Variant {
    return this.#access === Access.Port ? new Variant('(sq)', [localAddress, localPort]) : new Variant('u', 0);
  }
}

function pathIn(address: Variant): { path: string } {
  const given = (unwrap(address, 'ay') ?? []) as Uint8Array;
  // Clients in C may count the NUL that ends a string.
  const bytes = Buffer.from(given.at(-1) === 0 ? given.slice(0, -1) : given);
  if (bytes.length === 0 || bytes.length > MAX_PATH_BYTES || bytes.includes(0) || !isUtf8(bytes)) {
    throw new TelepathyError('InvalidArgument', `a Unix address is a path of 1 to ${MAX_PATH_BYTES} bytes of UTF-8`);
  }
  return { path: bytes.toString() };
}

/** dbus-glib has no 16-bit integers, so its clients send the port as `u`. */
function endpointIn(address: Variant, version: 4 | 6): { host: string; port: number } {
  const [host = '', port = 0] = (unwrap(address, '(sq)') ?? unwrap(address, '(su)') ?? []) as [string?, number?];
  if (isIP(host) !== version || port < 1 || port > 0xffff) {
    throw new TelepathyError('InvalidArgument', `an IPv${version} address is a numeric address and a port`);
  }
  return { host, port };
}
