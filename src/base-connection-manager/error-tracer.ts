import { AsyncLocalStorage, AsyncResource } from 'node:async_hooks';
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
  private readonly scopes = new WeakMap<BaseConnection, AsyncResource>();

  constructor(private readonly manager: BaseConnectionManager) {}

  /** Serves a call to the object at `path`. */
  run(path: string, serve: () => void): void {
    const owns = ({ objectPath }: BaseConnection): boolean => path === objectPath || path.startsWith(`${objectPath}/`);
    const connection = this.manager.connections.find(owns);
    if (connection) this.scopeOf(connection).runInAsyncScope(serve);
    else this.context.run(undefined, serve);
  }

  caught(thrown: unknown): void {
    const connection = this.context.getStore();
    if (!connection || connection.signal.aborted) log.error('a callback failed', thrown);
    else void connection.disconnect(thrown ?? new Error('a callback failed without saying why'));
  }

  /** Entering a context that exists is far cheaper than making one for each call. */
  private scopeOf(connection: BaseConnection): AsyncResource {
    let scope = this.scopes.get(connection);
    if (!scope) this.scopes.set(connection, (scope = this.context.run(connection, () => new AsyncResource('Call'))));
    return scope;
  }
}
