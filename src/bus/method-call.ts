import { onAbort } from '../lifetime/lifetime';
import type { Method } from '../spec/descriptor';
import { guarded, isPromise, toDBusError } from './errors';
import { isInterfaceName } from './names';
import { MessageType, NO_REPLY_EXPECTED, type ReceivedMessage } from './message';
import type { MessageStream } from './message-stream';

/** A handler's last argument. */
export interface MethodCall {
  /** The caller's unique bus name. */
  readonly sender: string;
  /** Runs `action` right after the reply is sent, be it a result or an error, and before anything else is. */
  afterReply(action: () => void): void;
}

/** A reply that goes out the moment it is settled. A promise's goes out later, after whatever is emitted meanwhile. */
export class DeferredReply<T> {
  /** For the compiler alone: it is never set. */
  declare readonly types?: [T];
  private outcome?: (call: IncomingCall) => void;
  private call?: IncomingCall;

  resolve(result: T): void {
    this.settle((call) => call.reply(result));
  }

  reject(error: unknown): void {
    this.settle((call) => call.fail(error));
  }

  /** @internal */
  answer(call: IncomingCall): void {
    this.call = call;
    this.outcome?.(call);
  }

  private settle(outcome: (call: IncomingCall) => void): void {
    if (this.outcome) return;
    this.outcome = outcome;
    if (this.call) outcome(this.call);
  }
}

/** One call being served. It is answered exactly once, whatever its handler does. */
export class IncomingCall implements MethodCall {
  private method?: Method;
  private actions?: (() => void)[];
  private answered = false;
  private stopWatching?: () => void;
  /** Aborts when what the call is addressed to has ended. */
  owner: AbortSignal | undefined;

  constructor(
    private readonly stream: MessageStream,
    readonly message: ReceivedMessage,
  ) {}

  get sender(): string {
    return this.message.sender;
  }

  afterReply(action: () => void): void {
    if (this.answered) guarded(this.describe(), action);
    else (this.actions ??= []).push(action);
  }

  /** Answers with what the handler returns, at once unless that is a promise or a deferred reply. */
  run(method: Method, handler: (...args: unknown[]) => unknown): void {
    this.method = method;
    const result = handler(...this.message.body, this);
    if (result instanceof DeferredReply) {
      result.answer(this);
    } else if (isPromise(result)) {
      result.then(
        (value) => this.reply(value),
        (error: unknown) => this.fail(error),
      );
    } else {
      this.reply(result);
    }
    if (!this.answered && this.owner) this.failAtEndOf(this.owner);
  }

  reply(result: unknown): void {
    const { outSignature = '', resultCount = 0 } = this.method ?? {};
    const body = resultCount === 0 ? [] : resultCount === 1 ? [result] : (result as unknown[]);
    try {
      this.send(undefined, outSignature, body);
    } catch (error) {
      this.fail(error);
    }
  }

  fail(thrown: unknown): void {
    const { dbusName, message } = toDBusError(thrown, this.describe());
    if (isInterfaceName(dbusName)) this.send(dbusName, 's', [message]);
    else this.fail(new TypeError(`'${dbusName}' is not a valid error name`));
  }

  /** A handler that has ended its own object, as one that leaves a room does, has the rest of the turn to answer. */
  private failAtEndOf(owner: AbortSignal): void {
    this.stopWatching = onAbort(owner, () => setImmediate(() => this.answered || this.fail(owner.reason)));
  }

  private send(errorName: string | undefined, signature: string, body: readonly unknown[]): void {
    if (this.answered) return;
    const { flags, serial: replySerial, sender } = this.message;
    // A peer-to-peer connection has no names.
    const destination = sender || undefined;
    if (!(flags & NO_REPLY_EXPECTED)) {
      const type = errorName === undefined ? MessageType.Return : MessageType.Error;
      this.stream.send({ type, errorName, replySerial, destination, signature, body });
    }
    this.answered = true;
    this.stopWatching?.();
    for (const action of this.actions ?? []) guarded(this.describe(), action);
  }

  private describe(): string {
    return `${this.message.member ?? ''} on ${this.message.path ?? ''}`;
  }
}
