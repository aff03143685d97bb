// A connection that carries a file or a tube is as safe as the XMPP stream that arranged it: it proves the same two keys.

import type { Socket } from 'node:net';
import { Lifetime, Logger, messageOf, onAbort } from 'telepathy-ts';
import type { Security } from '../xmpp/security';
import type { Switchboard } from '../xmpp/switchboard';
import type { Route } from '../xmpp/xmpp-stream';
import { TransferError } from './transfer-error';

const log = new Logger('files');

/** A contact, with the addresses of our XMPP stream with them and the key that it proved, if any. */
export interface Party extends Route {
  readonly contact: string;
}

/**
 * Rejects with a `SendError` if the contact cannot be reached as the policy demands.
 *
 * @param promised - The key that a client has been told protects its channel. No other will do.
 */
export async function locate(switchboard: Switchboard, contact: string, promised?: string): Promise<Party> {
  const { localAddress, remoteAddress, key } = await switchboard.route(contact);
  if (promised !== undefined && key !== promised) {
    throw new TransferError('unproven', `${contact} no longer has the key that this channel was opened with`);
  }
  return { contact, localAddress, remoteAddress, key };
}

/** Encrypts a connection that we have made, once the other end has proved `key`. `signal` owns the result. */
export async function secureCall(
  security: Security,
  socket: Socket,
  key: string,
  signal: AbortSignal,
): Promise<Socket> {
  const secure = await security.secure(socket, 'client', key, signal).catch((error: unknown) => {
    throw new TransferError('unproven', `the data connection did not prove the contact's key: ${messageOf(error)}`);
  });
  onAbort(signal, () => secure.destroy());
  return secure.on('error', (error) => log.debug(`an encrypted connection broke: ${error.message}`));
}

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

  /** Gives `admit` the connection, encrypted if the party has a key, or drops it. `signal` bounds only the wait. */
  enter(socket: Socket, party: Party, signal: AbortSignal, admit: (socket: Socket) => void): void {
    const { contact, key } = party;
    const refuse = (error: unknown): void => {
      socket.destroy();
      log.debug(`refused a call as ${contact}: ${messageOf(error)}`);
    };
    const pass = (proven: Socket): void => {
      try {
        signal.throwIfAborted();
        // A port can stay open for longer than a key is trusted.
        this.security.check(contact, key);
      } catch (error) {
        proven.destroy();
        return refuse(error);
      }
      admit(proven);
    };
    if (key === undefined) pass(socket);
    else this.handshake(socket, key, signal).then(pass).catch(refuse);
  }

  private async handshake(socket: Socket, key: string, signal: AbortSignal): Promise<Socket> {
    const [oldest] = this.waiting;
    if (this.waiting.size >= this.capacity) oldest?.abort();
    const wait = new Lifetime(signal);
    this.waiting.add(wait);
    onAbort(wait.signal, () => this.waiting.delete(wait));
    try {
      const secure = await this.security.secure(socket, 'server', key, wait.signal);
      return secure.on('error', (error) => log.debug(`an encrypted connection broke: ${error.message}`));
    } finally {
      wait.abort();
    }
  }
}
