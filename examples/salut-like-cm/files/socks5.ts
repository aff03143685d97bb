// Both ends of the handshake of RFC 1928, as XEP-0065 uses it. Neither reads a byte of what follows.

import { createHash } from 'node:crypto';
import type { Duplex } from 'node:stream';
import { awaitInput } from './await-input';
import { TransferError } from './transfer-error';

const VERSION = 5;
const NO_AUTHENTICATION = 0;
const NO_ACCEPTABLE_METHOD = 0xff;
const CONNECT = 1;
const SUCCEEDED = 0;
const NOT_ALLOWED = 2;
const DOMAIN_NAME = 3;
/** By address type: IPv4 and IPv6. */
const ADDRESS_LENGTHS: Readonly<Record<number, number>> = { 1: 4, 4: 16 };

/** The "host name" by which the receiver asks for a bytestream. Only those who saw the offer know it. */
export function destinationOf(sid: string, sender: string, receiver: string): string {
  return createHash('sha1').update(`${sid}${sender}${receiver}`).digest('hex');
}

/** The receiver's part. libpurple takes each message in one read, and its reply names an address of its own choice. */
export async function requestSocks5(socket: Duplex, destination: string): Promise<void> {
  socket.write(Buffer.of(VERSION, 1, NO_AUTHENTICATION));
  const [version, method] = await take(socket, 2);
  if (version !== VERSION || method !== NO_AUTHENTICATION) throw failure('was not understood');
  socket.write(encodeMessage(CONNECT, destination));
  if ((await readMessage(socket)).code !== SUCCEEDED) throw failure('was refused');
}

/** The sender's part. `claim` is called if the caller asks for `destination`, and says whether they may have it. */
export async function answerSocks5(socket: Duplex, destination: string, claim: () => boolean): Promise<void> {
  const [version, count = 0] = await take(socket, 2);
  if (version !== VERSION || !(await take(socket, count)).includes(NO_AUTHENTICATION)) {
    socket.end(Buffer.of(VERSION, NO_ACCEPTABLE_METHOD));
    throw failure('was not understood');
  }
  socket.write(Buffer.of(VERSION, NO_AUTHENTICATION));
  const { code, address } = await readMessage(socket);
  if (code !== CONNECT || address !== destination || !claim()) {
    socket.end(encodeMessage(NOT_ALLOWED, ''));
    throw failure('asked for another stream');
  }
  socket.write(encodeMessage(SUCCEEDED, destination));
}

/** A request and a reply have one layout. The port is always zero. */
function encodeMessage(code: number, name: string): Buffer {
  return Buffer.of(VERSION, code, 0, DOMAIN_NAME, name.length, ...Buffer.from(name), 0, 0);
}

async function readMessage(socket: Duplex): Promise<{ code?: number; address: string }> {
  const [version, code, , type = 0] = await take(socket, 4);
  const length = type === DOMAIN_NAME ? (await take(socket, 1))[0] : ADDRESS_LENGTHS[type];
  if (version !== VERSION || length === undefined) throw failure('was not understood');
  return { code, address: (await take(socket, length + 2)).toString('latin1', 0, length) };
}

function take(socket: Duplex, count: number): Promise<Buffer> {
  return awaitInput(socket, () => {
    const bytes = count === 0 ? Buffer.alloc(0) : (socket.read(count) as Buffer | null);
    return bytes?.length === count ? bytes : undefined;
  });
}

function failure(what: string): TransferError {
  return new TransferError('failed', `the SOCKS5 handshake ${what}`);
}
