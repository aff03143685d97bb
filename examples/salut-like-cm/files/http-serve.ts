import { randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { isIPv6 } from 'node:net';
import { http } from '../lazy-modules';
import { MAX_HEADER_BYTES } from './limits';
import { offeredName } from './offered-values';
import type { Party } from './party';
import { openPeerPort } from './peer-port';
import { pump } from './pump';
import type { TransferContext, Upload } from './transfer';

const APPLE_SINGLE = 'AppleSingle';
const MAX_APPLE_SINGLE_SIZE = 2 ** 32 - 1;

/**
 * Serves a file once, to its contact, at a URL that nobody else can guess, and gives that URL.
 *
 * @param requested - Called when the contact asks for the file, with the outcome of `pump`.
 */
export async function httpServe(
  context: TransferContext,
  party: Party,
  upload: Upload,
  requested: (sent: Promise<void>) => void,
): Promise<string> {
  // Clients escape names in their own ways, so the folder alone is compared.
  const folder = `/${randomUUID()}/`;
  const { host, port } = await openPeerPort(context, party, upload.signal, (socket, claim) => {
    const answer = (request: IncomingMessage, response: ServerResponse): void => {
      response.setHeader('Connection', 'close');
      if (request.method !== 'GET') return void response.writeHead(501).end();
      if (!request.url?.startsWith(folder) || !claim()) return void response.writeHead(404).end();
      writeHead(request, response, upload.file.size);
      requested(pump(upload, socket, response));
    };
    http()
      .createServer({ maxHeaderSize: MAX_HEADER_BYTES, requireHostHeader: false }, answer)
      .emit('connection', socket);
  });
  const name = encodeURIComponent(offeredName(upload.file.name));
  const scheme = party.key === undefined ? 'http' : 'https';
  return `${scheme}://${isIPv6(host) ? `[${host}]` : host}:${port}${folder}${name}`;
}

/** The head goes at once: our client may take its time to provide the file. */
function writeHead(request: IncomingMessage, response: ServerResponse, size: number): void {
  const headers = { 'Content-Type': 'application/octet-stream', 'Content-Length': size };
  if (request.headers['accept-encoding'] === APPLE_SINGLE && size <= MAX_APPLE_SINGLE_SIZE) {
    // What iChat is used to from Salut: chunks, and a length that leaves the prefix out.
    response.writeHead(200, { ...headers, 'Content-encoding': APPLE_SINGLE, 'Transfer-Encoding': 'chunked' });
    response.write(appleSinglePrefix(size));
  } else {
    response.writeHead(200, headers).flushHeaders();
  }
}

/** RFC 1740 appendix A, with one entry: the data fork, which follows. */
function appleSinglePrefix(size: number): Buffer {
  const prefix = Buffer.alloc(38);
  prefix.writeUInt32BE(0x00051600, 0); // magic number
  prefix.writeUInt32BE(0x00020000, 4); // version
  prefix.writeUInt16BE(1, 24); // number of entries
  prefix.writeUInt32BE(1, 26); // data fork
  prefix.writeUInt32BE(prefix.length, 30);
  prefix.writeUInt32BE(size, 34);
  return prefix;
}
