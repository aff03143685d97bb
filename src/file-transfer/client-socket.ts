import type { Socket } from 'node:net';
import { Lifetime, onAbort } from '../core';
import type { Variant } from '../spec/variant';
import { listenLocally, type SocketRequest } from './local-socket';

export interface ClientSocket {
  /** As AcceptFile and ProvideFile return it. */
  readonly address: Variant;
  /** The first connection that passes the access control. Nothing has been read from it. It may never come. */
  readonly connection: Promise<Socket>;
}

/** Listens for one client. When `signal` aborts, the listener, its files and the connection are gone. */
export async function listenForClient(request: SocketRequest, signal: AbortSignal): Promise<ClientSocket> {
  const listening = new Lifetime(signal);
  let arrived: (socket: Socket) => void;
  const connection = new Promise<Socket>((resolve) => (arrived = resolve));
  try {
    const address = await listenLocally(request, listening.signal, (socket) => {
      onAbort(signal, () => socket.destroy());
      listening.abort();
      arrived(socket);
    });
    return { address, connection };
  } catch (error) {
    listening.abort();
    throw error;
  }
}
