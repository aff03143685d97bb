import { connect, isIP, type Socket, type TcpNetConnectOpts } from 'node:net';

type AddressMethod = 'bind6' | 'connect6';
/** Node's own wrapper of a TCP socket. */
type TcpHandle = Record<AddressMethod, (...args: unknown[]) => unknown>;

/**
 * `net.connect` for an address that `lookUp` gave. Node refuses a zone with a character such as the `_` of `br_lan`, and
 * libuv takes no interface number in its place. Such a zone is therefore kept from Node's checks, and put back where
 * the address is handed to libuv, which Node does on the next tick.
 */
export function connectOnLink(options: TcpNetConnectOpts & { readonly host: string }): Socket {
  const [host = '', zone] = options.host.split('%');
  if (zone === undefined || isIP(options.host) !== 0) return connect(options);

  const localAddress = options.localAddress?.split('%')[0];
  const socket = connect({ ...options, host, localAddress });
  const handle = (socket as unknown as { _handle: TcpHandle })._handle;
  for (const method of ['bind6', 'connect6'] as const) {
    const original = handle[method].bind(handle);
    const zoned = (arg: unknown): unknown => (typeof arg === 'string' ? `${arg}%${zone}` : arg);
    handle[method] = (...args) => original(...args.map(zoned));
  }
  return socket;
}
