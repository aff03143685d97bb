import { errorFromName, inBackground } from '../../bus/errors';
import type { CallOptions } from '../../bus/pending-calls';
import { unwrap, unwrapProperties } from '../../bus/variants';
import { onAbort, untilAborted } from '../../lifetime/lifetime';
import type { PropertyValues } from '../../spec/descriptor';
import { ChannelDispatcher } from '../../spec/generated/channel-dispatcher';
import { ChannelRequest as RequestInterface } from '../../spec/generated/channel-request';
import type { ChannelDetails } from '../../spec/generated/connection-interface-requests';
import type { VariantMap } from '../../spec/variant';
import type { Account } from '../accounts/account';
import type { Channel } from '../channels/channel';
import type { Cancellable } from '../proxy/emitter';
import { InvalidatedError } from '../proxy/invalidated-error';
import { Proxy } from '../proxy/proxy';
import { prepareChannel } from './dispatched-channels';

type RequestProperties = Partial<PropertyValues<typeof RequestInterface>>;

/** A request on its way through the dispatcher. The proxy dies when it succeeds, or with the error when it fails. */
export class ChannelRequest extends Proxy {
  /** Zero if no user acted. */
  readonly userActionTime: bigint;
  /** A bus name, or empty. */
  readonly preferredHandler: string;
  /** The requester's notes for the handler. */
  readonly hints: VariantMap;
  /** The properties that the channel is to have. */
  readonly requestedProperties: VariantMap;

  #outcome?: { readonly connectionPath: string; readonly details: ChannelDetails };

  /** @internal */
  constructor(
    readonly account: Account,
    objectPath: string,
    { UserActionTime = 0n, PreferredHandler = '', Hints = {}, Requests = [] }: RequestProperties,
  ) {
    super({ factory: account.factory, busName: ChannelDispatcher.name, objectPath });
    this.userActionTime = UserActionTime;
    this.preferredHandler = PreferredHandler;
    this.hints = Hints;
    this.requestedProperties = Requests[0] ?? {};
    this.subscribe(RequestInterface, 'Failed', (name, message) => this.invalidate(errorFromName(name, message)));
    this.subscribe(RequestInterface, 'SucceededWithChannel', (connectionPath, _, ...details) => {
      this.#outcome = { connectionPath, details };
    });
    this.subscribe(RequestInterface, 'Succeeded', () => {
      this.invalidate(new InvalidatedError('ObjectRemoved', 'the channel request has succeeded'));
    });
  }

  /** @internal The proxy is dead if the request is over. */
  static async at(account: Account, path: string, properties: RequestProperties): Promise<ChannelRequest> {
    const create = (): ChannelRequest => new ChannelRequest(account, path, properties);
    const request = account.factory.ensure(ChannelRequest, path, create);
    await Promise.allSettled([request.prepare(...account.factory.featuresFor(request))]);
    return request;
  }

  /** @internal The requests that an observer or a handler is told of, with the details that come in `info`. */
  static satisfied(account: Account, paths: readonly string[], info: VariantMap): Promise<ChannelRequest[]> {
    const byPath = unwrap(info['request-properties'], 'a{oa{sv}}') as Record<string, VariantMap> | undefined;
    const read = (path: string): RequestProperties =>
      unwrapProperties(RequestInterface, byPath?.[path] ?? {}, { qualified: true });
    return Promise.all(paths.map((path) => ChannelRequest.at(account, path, read(path))));
  }

  /**
   * Sets the request going, and resolves with the channel once a handler has it. Only the program that made the request
   * may, once. There is no time limit, as the account may have to connect first: `signal` cancels the request.
   */
  async proceed({ signal }: Cancellable = {}): Promise<Channel> {
    const detach = onAbort(signal, () => inBackground('cancelling a channel request', () => this.cancel()));
    try {
      signal?.throwIfAborted();
      await this.callToEnd(RequestInterface, 'Proceed', [], { signal });
      return await this.result({ signal });
    } finally {
      detach();
    }
  }

  /** The channel, once a handler has it, or else the request's error. `signal` ends only the wait. */
  async result({ signal }: Cancellable = {}): Promise<Channel> {
    const reason = this.invalidated ?? (await this.once('invalidated', { signal }))[0];
    if (!this.#outcome) throw reason;
    const { connectionPath, details } = this.#outcome;
    const connection = await untilAborted(this.factory.connection(connectionPath, this.account), signal);
    return untilAborted(prepareChannel(connection, details), signal);
  }

  /** Makes the request fail with Cancelled. Does nothing to one that is over, and rejects while a handler has it. */
  cancel(options?: CallOptions): Promise<void> {
    return this.callToEnd(RequestInterface, 'Cancel', [], options);
  }

  /** The round trip also shows that the request did not end before the proxy could hear that. */
  protected override async prepareCore(): Promise<void> {
    this.setInterfaces([RequestInterface.name, ...(await this.get(RequestInterface, 'Interfaces'))]);
  }
}
