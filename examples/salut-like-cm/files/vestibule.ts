import type { Socket } from 'node:net';
import { Lifetime, Logger, messageOf, onAbort } from 'telepathy-ts';
import type { Security } from '../xmpp/security';
import type { Terms } from './party';
import { secureLink } from './secure-link';

const log = new Logger('files');

/**
 * Where callers wait until they have proved a key, counted against nothing else. When it is full the oldest is dropped
 * and not the newest, so that those who stall cannot keep the contact out.
 */
export class Vestibule {
  private readonly waiting = new Set<Lifetime>();

  constructor(
    private readonly security: Security,
    private readonly capacity: number,
  ) {}

  /** Gives `admit` the connection, encrypted if the terms have a key, or drops it. `signal` bounds only the wait. */
  enter(socket: Socket, { contact, key }: Terms, signal: AbortSignal, admit: (socket: Socket) => void): void {
    const refuse = (caller: Socket, error: unknown): void => {
      caller.destroy();
      log.debug(`refused a call as ${contact}: ${messageOf(error)}`);
    };
    const pass = (caller: Socket): void => {
      try {
        signal.throwIfAborted();
        // A port can stay open for longer than a key is trusted.
        this.security.check(contact, key);
        admit(caller);
      } catch (error) {
        refuse(caller, error);
      }
    };
    if (key === undefined) pass(socket);
    else this.handshake(socket, key, signal).then(pass, (error: unknown) => refuse(socket, error));
  }

  private async handshake(socket: Socket, key: string, signal: AbortSignal): Promise<Socket> {
    const [oldest] = this.waiting;
    if (this.waiting.size >= this.capacity) oldest?.abort();
    const wait = new Lifetime(signal);
    this.waiting.add(wait);
    onAbort(wait.signal, () => this.waiting.delete(wait));
    try {
      return await secureLink(this.security, socket, 'server', key, wait.signal);
    } finally {
      wait.abort();
    }
  }
}
