import { isIP } from 'node:net';
import { resolve } from 'node:path';
import { TelepathyError } from '../../bus/errors';
import { SocketAddressType as Type } from '../../spec/generated/channel-interface-tube';
import { Variant } from '../../spec/variant';

/** A socket on this machine, as `net.connect` takes it. `host` is an IP address, not a name. */
export type TubeAddress = { readonly path: string } | { readonly host: string; readonly port: number };

/** The first arguments of Offer. */
export function wrapAddress(address: TubeAddress): [type: Type, address: Variant] {
  // The manager has a working directory of its own.
  if ('path' in address) return [Type.Unix, new Variant('ay', Buffer.from(resolve(address.path)))];
  const { host, port } = address;
  if (!isIP(host)) throw new TelepathyError('InvalidArgument', `'${host}' is not an IP address`);
  if (!Number.isInteger(port) || port < 1 || port > 0xffff)
    throw new TelepathyError('InvalidArgument', `${port} is not a port`);
  return [isIP(host) === 4 ? Type.IPv4 : Type.IPv6, new Variant('(sq)', [host, port])];
}
