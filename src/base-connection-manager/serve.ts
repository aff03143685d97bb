import { Bus } from '../bus/bus';
import { onAbort } from '../lifetime/lifetime';
import { Logger } from '../log/logger';
import type { BaseConnectionManager } from './base-connection-manager';
import { tuneEngine } from './tune-engine';

const log = new Logger('telepathy');

/** As long as telepathy-glib's managers wait. */
const IDLE_TIMEOUT = 5000;

/** Serves on the session bus until it is time to exit, and disconnects everything. Throws if the bus goes away. */
export async function serve(manager: BaseConnectionManager, name: string, persist: boolean): Promise<void> {
  const stopping = new AbortController();
  const stop = (why: string): void => stopping.abort(why);
  for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP']) process.on(signal, stop);
  // An author's bug in one timer or socket callback must not take every account offline.
  process.on('uncaughtException', (error) => log.error('a callback failed', error));
  // Nor must a closed terminal or log pipe, whose errors could not be logged anyway.
  process.stderr.on('error', () => undefined);

  const stopped = new Promise<undefined>((resolve) => onAbort(stopping.signal, () => resolve(undefined)));
  // A bus that never answers must not make us deaf to signals.
  const bus = await Promise.race([Bus.connect(), stopped]);
  if (!bus) return;
  await manager.register(bus, name);
  tuneEngine();
  log.debug(`${name} is on the bus`);
  onAbort(bus.signal, () => stop('the session bus has gone'));
  if (!persist) whenIdle(manager, () => stop('there are no connections'));

  await stopped;
  log.debug(`exiting: ${String(stopping.signal.reason)}`);
  const lostBus = bus.signal.aborted;
  await manager.close();
  await bus.close();
  if (lostBus) throw new Error('the session bus has gone');
}

function whenIdle(manager: BaseConnectionManager, action: () => void): void {
  const timer = setTimeout(() => manager.connections.length === 0 && action(), IDLE_TIMEOUT);
  manager.on('noMoreConnections', () => timer.refresh());
}
