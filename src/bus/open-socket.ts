import type { EventEmitter } from 'node:events';
import type { Duplex } from 'node:stream';
import { sessionBus } from 'dbus-next';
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
      return await authenticate(entry);
    } catch (error) {
      const abstract = entry.options.has('abstract') && process.versions.node.startsWith('20.');
      failures.push(abstract ? 'Node 20 cannot reach an abstract socket; use a unix:path= address' : messageOf(error));
    }
  }
  throw new Error(`cannot reach the D-Bus bus at ${address}: ${failures.join('; ')}`);
}

/** The one place that uses dbus-next: it opens and authenticates the socket, which we then take from it. */
async function authenticate(entry: BusAddress): Promise<Duplex> {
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
