import { AsyncLocalStorage } from 'node:async_hooks';
import type { BaseConnection } from '../base-connection/base-connection';
import { Logger } from '../log/logger';
import type { BaseConnectionManager } from './base-connection-manager';

const log = new Logger('telepathy');

/**
 * Traces an uncaught error to the connection whose work it interrupted, and ends that connection alone.
 *
 * All that a connection does descends from a client's call to it or to one of its channels, Connect being the first. So
 * the timers, sockets and promises that such a call starts, and those that they start in turn, count as its own.
 */
export class ErrorTracer {
  private readonly context = new AsyncLocalStorage<BaseConnection | undefined>();

  constructor(private readonly manager: BaseConnectionManager) {}

  /** Serves a call to the object at `path`. */
  run(path: string, serve: () => void): void {
    const owns = ({ objectPath }: BaseConnection): boolean => path === objectPath || path.startsWith(`${objectPath}/`);
    this.context.run(this.manager.connections.find(owns), serve);
  }

  caught(thrown: unknown): void {
    const connection = this.context.getStore();
    if (!connection || connection.signal.aborted) log.error('a callback failed', thrown);
    else void connection.disconnect(thrown ?? new Error('a callback failed without saying why'));
  }
}
