import { randomBytes } from 'node:crypto';
import type { Socket } from 'node:net';
import { PassThrough } from 'node:stream';
import { Logger, MarshalledMessage, messageOf, onAbort } from '../../core';
import { listenLocally } from '../../file-transfer';
import {
  SocketAccessControl as Access,
  SocketAddressType as AddressType,
} from '../../spec/generated/channel-interface-tube';
import { Variant } from '../../spec/variant';
import { authenticate, type AuthenticationPolicy } from './authenticate';
import { Backlog } from './backlog';

const log = new Logger('telepathy');

/** Node discards a socket's input when a write fails, so what a client sent before it left must have been read by then. */
const READ_AHEAD = 256 * 1024;

/** The peer-to-peer D-Bus server of one tube. It has one client at a time, and ends when its signal aborts. */
export class Endpoint {
  readonly backlog = new Backlog();
  private readonly policy: AuthenticationPolicy;
  private client?: Socket;
  /** A client's messages go after all of the last one's. */
  private reading = Promise.resolve();

  /** @param sent - Takes each valid message of the client. The next one waits for it. */
  constructor(
    access: Access,
    private readonly signal: AbortSignal,
    private readonly sent: (message: MarshalledMessage) => Promise<void>,
  ) {
    this.policy = { guid: randomBytes(16).toString('hex'), anonymous: access === Access.Localhost };
    onAbort(signal, () => this.backlog.close());
  }

  /** Resolves to the D-Bus address, which is in a folder that only the user can enter. */
  async listen(): Promise<string> {
    const request = { addressType: AddressType.Unix, access: Access.Localhost, parameter: new Variant('u', 0) };
    const { value: path } = await listenLocally(request, this.signal, (socket) => void this.serve(socket));
    const escape = (byte: string): string => `%${Buffer.from(byte, 'latin1').toString('hex')}`;
    const escaped = (path as Buffer).toString('latin1').replace(/[^\w/.-]/g, escape);
    return `unix:path=${escaped},guid=${this.policy.guid}`;
  }

  private async serve(socket: Socket): Promise<void> {
    socket.once(
      'close',
      onAbort(this.signal, () => socket.destroy()),
    );
    const input = new PassThrough({ highWaterMark: READ_AHEAD });
    try {
      await authenticate(socket, this.policy);
      if (this.client?.writable) throw new Error('the tube has a client already');
      this.client = socket;
      socket.once('end', () => socket.destroy()).once('close', () => input.end());
      socket.pipe(input, { end: false });
      if (socket.closed) input.end();
      this.backlog.drainInto(socket);
      const reading = this.reading.then(() => this.read(input));
      this.reading = reading.catch(() => undefined);
      await reading;
    } catch (error) {
      if (!this.signal.aborted) log.debug(`hung up on a D-Bus tube's client: ${messageOf(error)}`);
    } finally {
      socket.destroy();
    }
  }

  private async read(input: AsyncIterable<Buffer>): Promise<void> {
    for await (const bytes of MarshalledMessage.split(input)) {
      this.signal.throwIfAborted();
      await this.sent(new MarshalledMessage(bytes));
    }
  }
}
