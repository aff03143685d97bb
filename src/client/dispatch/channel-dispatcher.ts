import { errorFromName, TelepathyError } from '../../bus/errors';
import { pathOfName } from '../../bus/names';
import type { CallOptions } from '../../bus/pending-calls';
import { ChannelDispatcher as DispatcherInterface } from '../../spec/generated/channel-dispatcher';
import type { VariantMap } from '../../spec/variant';
import type { Account } from '../accounts/account';
import type { Channel } from '../channels/channel';
import { toRequest, type ChannelSpec } from '../channels/channel-spec';
import type { ClientFactory } from '../client-factory';
import type { Cancellable } from '../proxy/emitter';
import { Proxy } from '../proxy/proxy';
import { ChannelRequest } from './channel-request';
import { handlerBusName, type HandlerName } from './client-name';
import { isHandled, unmarkHandled } from './handled-channels';
import { RequestHandler } from './request-handler';
import { toTimestamp, type UserActionTime } from './user-action-time';

/** `signal` cancels the request. */
export interface RequestOptions extends Cancellable {
  readonly userActionTime?: UserActionTime;
  /** It is tried first, whatever its filters. */
  readonly preferredHandler?: HandlerName;
  /** Notes for the handler and the observers, under names of your own. */
  readonly hints?: VariantMap;
}

type HandleOptions = Omit<RequestOptions, 'preferredHandler'>;

/**
 * Requests channels on accounts, which it brings online if need be. The proxy dies with Mission Control: ask the factory
 * again to start another.
 */
export class ChannelDispatcher extends Proxy {
  constructor(factory: ClientFactory) {
    super({ factory, busName: DispatcherInterface.name, objectPath: pathOfName(DispatcherInterface.name) });
  }

  /** A new channel, once some handler has it. */
  async createChannel(account: Account, spec: ChannelSpec, options: RequestOptions = {}): Promise<Channel> {
    return (await this.request(account, spec, options)).proceed(options);
  }

  /** The matching channel that is open, which its handler is asked to present, or else a new one. */
  async ensureChannel(account: Account, spec: ChannelSpec, options: RequestOptions = {}): Promise<Channel> {
    return (await this.request(account, spec, { ...options, ensure: true })).proceed(options);
  }

  /** A new channel, which this program handles. It needs no `Handler`. */
  async createAndHandle(account: Account, spec: ChannelSpec, options?: HandleOptions): Promise<Channel> {
    const preferredHandler = await RequestHandler.of(this.factory);
    return ours(await this.createChannel(account, spec, { ...options, preferredHandler }));
  }

  /** The same for a channel that may be open. Rejects with NotYours if another program handles it. */
  async ensureAndHandle(account: Account, spec: ChannelSpec, options?: HandleOptions): Promise<Channel> {
    const preferredHandler = await RequestHandler.of(this.factory);
    return ours(await this.ensureChannel(account, spec, { ...options, preferredHandler }));
  }

  /** A request that waits for its `proceed` or its `cancel`. */
  async request(
    account: Account,
    spec: ChannelSpec,
    {
      ensure,
      signal,
      userActionTime,
      preferredHandler,
      hints = {},
    }: RequestOptions & { readonly ensure?: boolean } = {},
  ): Promise<ChannelRequest> {
    signal?.throwIfAborted();
    const [wanted, time, handler] = [toRequest(spec), toTimestamp(userActionTime), handlerBusName(preferredHandler)];
    const method = ensure ? 'EnsureChannelWithHints' : 'CreateChannelWithHints';
    // Without `signal`: a request whose path we never learned could not be cancelled.
    const path = await this.call(DispatcherInterface, method, [account.objectPath, wanted, time, handler, hints]);
    const properties = { Requests: [wanted], UserActionTime: time, PreferredHandler: handler, Hints: hints };
    return ChannelRequest.at(account, path, properties);
  }

  /** Asks a channel's handler to bring it to the user's attention. */
  async present(
    channel: Channel,
    { userActionTime, ...options }: CallOptions & Pick<RequestOptions, 'userActionTime'> = {},
  ): Promise<void> {
    await this.call(DispatcherInterface, 'PresentChannel', [channel.objectPath, toTimestamp(userActionTime)], options);
  }

  /** Passes a channel that this program handles to another program. If none takes it, it rejects and stays ours. */
  async delegate(
    channel: Channel,
    { userActionTime, preferredHandler, ...options }: CallOptions & Omit<RequestOptions, 'hints'> = {},
  ): Promise<void> {
    const [path, time, handler] = [channel.objectPath, toTimestamp(userActionTime), handlerBusName(preferredHandler)];
    const [, refusals] = await this.call(DispatcherInterface, 'DelegateChannels', [[path], time, handler], options);
    const refusal = refusals[path];
    if (refusal) throw errorFromName(...refusal);
    unmarkHandled(channel);
  }

  protected override async prepareCore(): Promise<void> {
    this.setInterfaces([DispatcherInterface.name, ...(await this.get(DispatcherInterface, 'Interfaces'))]);
  }
}

function ours(channel: Channel): Channel {
  if (!isHandled(channel)) throw new TelepathyError('NotYours', 'another program handles the channel');
  return channel;
}
