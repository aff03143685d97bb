import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { Duplex, finished, type Readable } from 'node:stream';
import { onAbort } from 'telepathy-ts';
import { http } from '../lazy-modules';
import { awaitInput } from './await-input';
import { connectTo } from './connect-to';
import { MAX_HEADER_BYTES, STEP_TIMEOUT } from './limits';
import type { OobOffer } from './oob-offer';
import type { Party } from './party';
import { secureCall } from './secure-link';
import type { TransferContext } from './transfer';
import { TransferError } from './transfer-error';
import { within } from './within';

/**
 * Gets an offered file from the party's address, whatever host its URL names. The body may start long after this resolves.
 *
 * Node's HTTP client copies every byte that it parses. So it is given the head, and the body only if that has framing.
 */
export async function httpFetch(
  { switchboard: { security }, clock }: TransferContext,
  { contact, remoteAddress, key }: Party,
  { file, url }: OobOffer,
  signal: AbortSignal,
): Promise<Readable> {
  security.check(contact, key);
  const patience = { clock, timeout: STEP_TIMEOUT, signal };
  let socket = connectTo({ address: remoteAddress, port: Number(url.port || (key === undefined ? 80 : 443)) }, signal);
  if (key !== undefined) {
    await within(patience, `answer from ${contact}`, once(socket, 'connect', { signal }));
    socket = await secureCall(security, socket, key, signal);
  }
  let framed = false;
  const parser = new Duplex({
    read: () => framed && socket.resume(),
    write: (bytes: Buffer, _, done) => socket.write(bytes, done),
  });
  onAbort(signal, () => parser.destroy());
  const answered = new Promise<IncomingMessage>((resolve, reject) => {
    const options = {
      createConnection: () => parser,
      path: url.pathname + url.search,
      headers: { Host: url.host },
      maxHeaderSize: MAX_HEADER_BYTES,
      // Salut sends both Content-Length and chunks. With one request on the connection, nothing can be smuggled.
      insecureHTTPParser: true,
    };
    socket.once('error', reject);
    http().get(options, resolve).on('error', reject);
    readHead(socket).then((head) => parser.push(head), reject);
  });
  const response = await within(patience, 'HTTP response', answered);
  const fault = faultOf(response, file.size);
  if (fault) throw new TransferError('failed', fault);
  if (file.size !== undefined && !response.headers['transfer-encoding']) return socket;

  framed = true;
  socket.on('data', (bytes) => parser.push(bytes) || socket.pause());
  finished(socket, () => parser.push(null));
  socket.resume();
  return response;
}

/** Takes the bytes up to the first blank line, and leaves the rest in the socket. */
function readHead(socket: Readable): Promise<Buffer> {
  let received = Buffer.alloc(0);
  return awaitInput(socket, () => {
    received = Buffer.concat([received, (socket.read() as Buffer | null) ?? Buffer.alloc(0)]);
    const blankLine = /\n\r?\n/.exec(received.toString('latin1', 0, MAX_HEADER_BYTES));
    if (!blankLine && received.length >= MAX_HEADER_BYTES)
      throw new TransferError('failed', 'the headers are too long');
    if (!blankLine) return undefined;
    const end = blankLine.index + blankLine[0].length;
    socket.unshift(received.subarray(end));
    return received.subarray(0, end);
  });
}

function faultOf({ statusCode, headers }: IncomingMessage, size: number | undefined): string | undefined {
  const { 'content-length': length, 'content-encoding': encoding = 'identity' } = headers;
  if (statusCode !== 200) return `the sender answered with the status ${statusCode}`;
  if (encoding !== 'identity') return 'the file is in an encoding that we did not ask for';
  if (length !== undefined) {
    return size === undefined || size === Number(length) ? undefined : 'the file is not of the size that was offered';
  }
  const endIsKnown = size !== undefined || headers['transfer-encoding'] === 'chunked';
  return endIsKnown ? undefined : 'nothing would tell the whole file from a part';
}
