import { once } from 'node:events';
import { createServer, type Server, type Socket } from 'node:net';
import { Logger, messageOf } from 'telepathy-ts';

/** The registered port, the one that a machine's second user takes by custom, then any. */
const PORTS = [5298, 5299, 0];

const log = new Logger('xmpp');

/** Listens on the first free one of `ports`. Given no host, Node binds both families, or IPv4 where IPv6 is off. */
export async function listen(accept: (socket: Socket) => void, ports: readonly number[] = PORTS): Promise<Server> {
  let failure: unknown;
  for (const port of ports) {
    // Half-open, so that a caller that has said all it had to say can still be answered.
    const server = createServer({ allowHalfOpen: true }, accept);
    try {
      await once(server.listen(port), 'listening');
      return server.on('error', (error) => log.warning(`cannot accept a connection: ${error.message}`));
    } catch (error) {
      failure = error;
    }
  }
  throw new Error(`cannot listen for chats: ${messageOf(failure)}`, { cause: failure });
}
