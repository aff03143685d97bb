import { Bus } from '../bus/bus';
import { onAbort } from '../lifetime/lifetime';
import { Logger } from '../log/logger';
import type { BaseConnectionManager } from './base-connection-manager';
import { ErrorTracer } from './error-tracer';

const log = new Logger('telepathy');

/** As long as telepathy-glib's managers wait. */
const IDLE_TIMEOUT = 5000;

/** Serves on the session bus until it is time to exit, and disconnects everything. Throws if the bus goes away. */
export async function serve(manager: BaseConnectionManager, name: string, persist: boolean): Promise<void> {
  const stopping = new AbortController();
  const stop = (why: string): void => stopping.abort(why);
  for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP']) process.on(signal, stop);
  const tracer = new ErrorTracer(manager);
  process.on('uncaughtException', (error) => tracer.caught(error));
  process.on('unhandledRejection', (reason) => tracer.caught(reason));
  // A closed terminal or log pipe must not take the accounts offline, and its errors could not be logged anyway.
  process.stderr.on('error', () => undefined);

  const stopped = new Promise<undefined>((resolve) => onAbort(stopping.signal, () => resolve(undefined)));
  // A bus that never answers must not make us deaf to signals.
  const bus = await Promise.race([Bus.connect(), stopped]);
  if (!bus) return;
  bus.aroundCalls = (path, action) => tracer.run(path, action);
  // Nor must a manager's hook that never returns.
  await Promise.race([manager.register(bus, name), stopped]);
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
