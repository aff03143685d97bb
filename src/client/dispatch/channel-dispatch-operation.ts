import { errorFromName, TelepathyError } from '../../bus/errors';
import type { CallOptions } from '../../bus/pending-calls';
import { RemoteObject } from '../../bus/remote-object';
import type { MethodArgs, MethodName } from '../../spec/descriptor';
import { ChannelDispatchOperation as OperationInterface } from '../../spec/generated/channel-dispatch-operation';
import { ChannelDispatcher } from '../../spec/generated/channel-dispatcher';
import type { Account } from '../accounts/account';
import type { Channel } from '../channels/channel';
import type { RemoveOptions } from '../channels/group';
import type { Connection } from '../connections/connection';
import { InvalidatedError } from '../proxy/invalidated-error';
import { Proxy, type ProxyEvents } from '../proxy/proxy';
import { handlerBusName, type HandlerName } from './client-name';
import type { DispatchedChannels } from './dispatched-channels';
import { markHandled } from './handled-channels';
import { take, type Handler } from './handler';
import { toTimestamp, type UserActionTime } from './user-action-time';

export interface ChannelDispatchOperationEvents extends ProxyEvents {
  /** A channel has closed before anyone took it. After the last one, the operation finishes. */
  channelLost: [channel: Channel, error: Error];
  /** @internal This program has sent a decision. */
  deciding: [];
}

export interface DecisionOptions extends CallOptions {
  readonly userActionTime?: UserActionTime;
}

/**
 * Incoming channels that wait for a decision. The first one wins, and any later one rejects with NotYours. The proxy
 * dies when the operation finishes, or with the dispatcher.
 */
export class ChannelDispatchOperation extends Proxy {
  declare readonly eventTypes: ChannelDispatchOperationEvents;
  readonly account: Account;
  readonly connection: Connection;

  #channels: readonly Channel[];
  #possibleHandlers: readonly string[] = [];
  /** What a decision is told once the operation has finished. */
  #tooLate?: Error;

  /** @internal */
  constructor(objectPath: string, { account, connection, channels }: DispatchedChannels) {
    super({ factory: account.factory, busName: ChannelDispatcher.name, objectPath });
    this.account = account;
    this.connection = connection;
    this.#channels = channels;
    this.subscribe(OperationInterface, 'ChannelLost', (path, name, text) =>
      this.#lose(path, errorFromName(name, text)),
    );
    this.subscribe(OperationInterface, 'Finished', () => {
      this.#tooLate ??= new TelepathyError('NotYours', 'the channels have already been dealt with');
      this.invalidate(new InvalidatedError('ObjectRemoved', 'the dispatch operation has finished'));
    });
  }

  /** @internal Undefined if the operation is over. */
  static async at(path: string, dispatched: DispatchedChannels): Promise<ChannelDispatchOperation | undefined> {
    const { factory } = dispatched.account;
    const create = (): ChannelDispatchOperation => new ChannelDispatchOperation(path, dispatched);
    const operation = factory.ensure(ChannelDispatchOperation, path, create);
    return operation.prepare(...factory.featuresFor(operation)).catch(() => undefined);
  }

  /** Those that have not been lost. */
  get channels(): readonly Channel[] {
    return this.#channels;
  }

  /** The bus names of the handlers that could take them, the dispatcher's favourite first. */
  get possibleHandlers(): readonly string[] {
    return this.#possibleHandlers;
  }

  /** Accepts the channels, and resolves once the handler has them. By default the dispatcher chooses one. */
  async handleWith(handler?: HandlerName, { userActionTime, ...options }: DecisionOptions = {}): Promise<void> {
    const name = handlerBusName(handler);
    if (userActionTime === undefined) await this.#decide('HandleWith', [name], options);
    else await this.#decide('HandleWithTime', [name, toTimestamp(userActionTime)], options);
  }

  /** Makes this program responsible for the channels, and calls no handler. */
  async claim(options?: CallOptions): Promise<readonly Channel[]> {
    await this.#decide('Claim', [], options);
    for (const channel of this.#channels) markHandled(channel);
    return this.#channels;
  }

  /** Claims the channels, and gives them to a handler of this program whatever its filters. Its failure is passed on. */
  async claimWith(handler: Handler, { userActionTime, ...options }: DecisionOptions = {}): Promise<void> {
    if (handler.factory !== this.factory) throw new TypeError('the handler belongs to another client factory');
    const { account, connection } = this;
    const time = toTimestamp(userActionTime);
    const channels = await this.claim(options);
    await handler[take]({ account, connection, channels, requests: [], userActionTime: time });
  }

  /** Claims the channels and closes them. A chat with unacknowledged messages comes back as a new one. */
  async closeChannels(options?: CallOptions): Promise<void> {
    await Promise.all((await this.claim(options)).map((channel) => channel.close(options)));
  }

  /** Claims the channels and leaves them, which declines an invitation. */
  async leaveChannels(options?: RemoveOptions): Promise<void> {
    await Promise.all((await this.claim(options)).map((channel) => channel.leave(options)));
  }

  /** Claims the channels and closes them for good, even if that loses messages. */
  async destroyChannels(options?: CallOptions): Promise<void> {
    await Promise.all((await this.claim(options)).map((channel) => channel.destroy(options)));
  }

  protected override async prepareCore(): Promise<void> {
    const { Interfaces = [], PossibleHandlers = [] } = await this.getAll(OperationInterface);
    this.setInterfaces([OperationInterface.name, ...Interfaces]);
    this.#possibleHandlers = PossibleHandlers;
  }

  /** Finished may come before the reply, and only the reply says who won, so the call has to outlive the proxy. */
  async #decide<M extends MethodName<typeof OperationInterface>>(
    member: M,
    args: MethodArgs<typeof OperationInterface, M>,
    { signal, timeout = this.timeout }: CallOptions = {},
  ): Promise<void> {
    try {
      this.signal.throwIfAborted();
      const remote = new RemoteObject(this.factory.bus, this.busName, this.objectPath);
      const reply = remote.call(OperationInterface, member, args, { signal, timeout });
      this.emit('deciding');
      await reply;
    } catch (error) {
      throw this.#tooLate ?? this.invalidated ?? error;
    }
  }

  #lose(path: string, error: Error): void {
    const lost = this.#channels.find((channel) => channel.objectPath === path);
    this.#channels = this.#channels.filter((channel) => channel !== lost);
    if (this.#channels.length === 0) this.#tooLate = error;
    if (lost) this.emit('channelLost', lost, error);
  }
}
