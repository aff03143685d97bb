import { onAbort } from '../lifetime/lifetime';
import { errorFromName, standardError } from './errors';
import { MessageType, type Message, type ReceivedMessage } from './message';
import type { MessageStream } from './message-stream';

export interface CallOptions {
  /** Aborting it rejects the call with the signal's reason. The other side is not told. */
  readonly signal?: AbortSignal;
  /** Milliseconds to wait for the reply, or `Infinity`. The default is 25 seconds, as in libdbus. */
  readonly timeout?: number;
}

const DEFAULT_TIMEOUT = 25_000;
/** Node fires a longer timer at once. */
const MAX_TIMEOUT = 0x7fff_ffff;

interface PendingCall {
  readonly destination: string | undefined;
  resolve(reply: ReceivedMessage): void;
  reject(reason: Error): void;
}

/** The calls that await a reply. Each settles exactly once: by its reply, its timeout, its signal or the bus's end. */
export class PendingCalls {
  private readonly calls = new Map<number, PendingCall>();

  constructor(
    private readonly stream: MessageStream,
    private readonly connected: AbortSignal,
  ) {
    onAbort(connected, () => {
      for (const call of this.calls.values()) call.reject(connected.reason as Error);
    });
  }

  send(message: Message, { signal, timeout = DEFAULT_TIMEOUT }: CallOptions): Promise<ReceivedMessage> {
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      this.connected.throwIfAborted();
      const serial = this.stream.send(message);

      const finish = (): void => {
        this.calls.delete(serial);
        clearTimeout(timer);
        detach();
      };
      const call: PendingCall = {
        destination: message.destination,
        resolve: (reply) => (finish(), resolve(reply)),
        reject: (reason) => (finish(), reject(reason)),
      };
      const giveUp = (): void => {
        const name = `${message.interface ?? ''}.${message.member ?? ''}`;
        call.reject(standardError('NoReply', `${message.destination ?? ''} did not answer ${name} in ${timeout} ms`));
      };
      const timer = timeout > MAX_TIMEOUT ? undefined : setTimeout(giveUp, timeout);
      const detach = onAbort(signal, () => call.reject(signal?.reason as Error));
      this.calls.set(serial, call);
    });
  }

  settle(reply: ReceivedMessage): void {
    const call = this.calls.get(reply.replySerial ?? 0);
    // dbus-daemon lets only the callee answer. A room's tube leaves that check to us.
    if (call?.destination?.startsWith(':') && reply.sender.startsWith(':') && reply.sender !== call.destination) return;
    if (reply.type === MessageType.Return) return call?.resolve(reply);
    const [text] = reply.body;
    call?.reject(errorFromName(reply.errorName ?? '', typeof text === 'string' ? text : (reply.errorName ?? '')));
  }
}
