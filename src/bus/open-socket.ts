import type { EventEmitter } from 'node:events';
import { connect } from 'node:net';
import type { Duplex } from 'node:stream';
import { messageOf } from '../log/logger';
import { parseAddress, type BusAddress } from './address';

/** The private parts of dbus-next that we rely on. Its version is pinned for that reason. */
interface LibraryBus extends EventEmitter {
  readonly _connection: EventEmitter & { readonly stream?: Duplex; readonly _messages: unknown[] };
}

/** Connects and authenticates to the first entry of `address` that works. Nothing has been said on the socket yet. */
export async function openSocket(address: string): Promise<Duplex> {
  const failures: string[] = [];
  for (const entry of parseAddress(address)) {
    try {
      const path = entry.transport === 'unix' ? entry.options.get('path') : undefined;
      return await (path === undefined ? openWithLibrary(entry) : openLocal(path));
    } catch (error) {
      const abstract = entry.options.has('abstract') && process.versions.node.startsWith('20.');
      failures.push(abstract ? 'Node 20 cannot reach an abstract socket; use a unix:path= address' : messageOf(error));
    }
  }
  throw new Error(`cannot reach the D-Bus bus at ${address}: ${failures.join('; ')}`);
}

/**
 * Nearly every bus is a socket file that knows us by our user id (D-Bus specification, "Authentication Protocol").
 * Loading dbus-next for that one exchange would cost more than all the rest of a daemon's start.
 */
async function openLocal(path: string): Promise<Duplex> {
  const socket = connect({ path });
  try {
    socket.write(`\0AUTH EXTERNAL ${Buffer.from(String(process.geteuid?.())).toString('hex')}\r\n`);
    const answer = await new Promise<string>((resolve, reject) => {
      let text = '';
      socket.on('error', reject).on('end', () => reject(new Error('it hung up during authentication')));
      socket.on('data', (chunk) => (text += chunk.toString('latin1')).includes('\n') && resolve(text.trim()));
    });
    if (!answer.startsWith('OK ')) throw new Error(`authentication failed: ${answer}`);
    socket.removeAllListeners('data').write('BEGIN\r\n');
    return socket;
  } catch (error) {
    socket.destroy();
    throw error;
  }
}

/** Every other transport and mechanism is dbus-next's: it opens and authenticates the socket, which we then take. */
async function openWithLibrary(entry: BusAddress): Promise<Duplex> {
  const { sessionBus } = await import('dbus-next');
  const library = sessionBus({ busAddress: spell(entry) }) as unknown as LibraryBus;
  const connection = library._connection;
  // Its queued Hello would get a reply that its reader might consume in part.
  connection._messages.length = 0;
  try {
    await new Promise((resolve, reject) => {
      library.on('error', reject);
      connection.once('end', () => reject(new Error('it hung up during authentication')));
      connection.once('connect', resolve);
    });
  } catch (error) {
    connection.stream?.destroy();
    throw error;
  }
  return (connection.stream as Duplex).removeAllListeners('readable');
}

/** dbus-next knows no `%xx` escapes, so it gets the values as they are. */
function spell({ transport, options }: BusAddress): string {
  const pairs = [...options].map(([key, value]) => `${key}=${value}`);
  if (pairs.some((pair) => /[:,;]/.test(pair))) throw new Error("':', ',' and ';' in a value are not supported");
  return `${transport}:${pairs.join(',')}`;
}
