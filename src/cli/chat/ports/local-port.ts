import { once } from 'node:events';
import { connect, type Socket } from 'node:net';

/** A server that is told to listen on `localhost` takes one of these, and which one differs between machines. */
const LOOPBACK = ['127.0.0.1', '::1'];

/** Connects to a port of this machine. Resolves with nothing if nobody listens there. */
export async function dialLocalPort(port: number, signal: AbortSignal): Promise<Socket | undefined> {
  for (const host of LOOPBACK) {
    const socket = connect({ host, port, allowHalfOpen: true, noDelay: true });
    try {
      await once(socket, 'connect', { signal });
      return socket;
    } catch {
      socket.destroy();
    }
  }
  return undefined;
}

/** Passes bytes both ways, no faster than they are read. Each way ends by itself, and a break ends both. */
export function splice(one: Socket, other: Socket): void {
  for (const [from, to] of [
    [one, other],
    [other, one],
  ] as const) {
    from.on('error', () => to.destroy()).pipe(to);
    from.once('close', () => (from.readableEnded ? to.destroySoon() : to.destroy()));
  }
  if (one.destroyed) other.destroy();
}
