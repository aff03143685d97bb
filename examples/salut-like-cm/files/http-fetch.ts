import type { IncomingMessage } from 'node:http';
import type { Readable } from 'node:stream';
import type { Clock } from '../clock';
import { connectTo } from './connect-to';
import { MAX_HEADER_BYTES, STEP_TIMEOUT } from './limits';
import { loadHttp } from './load-http';
import type { OobOffer } from './oob-offer';
import { TransferError } from './transfer-error';
import { within } from './within';

/** Gets an offered file from `address`, whatever host its URL names. The body may start long after this resolves. */
export async function httpFetch(
  { file, url }: OobOffer,
  address: string,
  clock: Clock,
  signal: AbortSignal,
): Promise<Readable> {
  const socket = connectTo({ address, port: Number(url.port || 80) }, signal);
  const answered = new Promise<IncomingMessage>((resolve, reject) => {
    const options = {
      createConnection: () => socket,
      path: url.pathname + url.search,
      headers: { Host: url.host },
      maxHeaderSize: MAX_HEADER_BYTES,
      // Salut sends both Content-Length and chunks. With one request on the connection, nothing can be smuggled.
      insecureHTTPParser: true,
    };
    loadHttp()
      .get(options, resolve)
      .on('error', reject)
      .on('close', () => reject(new TransferError('failed', 'the sender hung up')));
  });
  const response = await within({ clock, timeout: STEP_TIMEOUT, signal }, 'HTTP response', answered);
  const fault = faultOf(response, file.size);
  if (fault) throw new TransferError('failed', fault);
  return response;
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
