import { errorFromName, TelepathyError } from '../../bus/errors';
import { Implementation, type Awaitable, type Served } from '../../bus/implementation';
import { unwrapProperties } from '../../bus/variants';
import { ChannelRequest as RequestInterface } from '../../spec/generated/channel-request';
import { ClientHandler } from '../../spec/generated/client-handler';
import { ClientInterfaceRequests } from '../../spec/generated/client-interface-requests';
import { ErrorName } from '../../spec/generated/errors';
import type { Channel } from '../channels/channel';
import { BaseClient, roleInterfaces, type Discovery } from './base-client';
import { ChannelRequest } from './channel-request';
import { prepareChannels, type DispatchedChannels } from './dispatched-channels';
import { handledChannels, isHandled, markHandled } from './handled-channels';

/** @internal */
export const take = Symbol('take');

export interface HandledChannels extends DispatchedChannels {
  /** The requests that the channels satisfy. Incoming channels have none. */
  readonly requests: readonly ChannelRequest[];
  /** Zero if no user acted. */
  readonly userActionTime: bigint;
}

/** Takes charge of channels. Each has one handler, which alone may acknowledge its messages. */
export abstract class Handler extends BaseClient {
  /** Incoming channels come to it without asking any approver. */
  readonly bypassApproval: boolean = false;
  /** Tokens that connections advertise to contacts on its behalf, such as a call's codecs. */
  readonly capabilities: readonly string[] = [];

  /** The open channels that this program handles or has claimed, through any client on the same `Bus`. */
  get handledChannels(): Channel[] {
    return handledChannels(this.factory.bus);
  }

  /**
   * Called for channels that are new to this program. Set them up and return: the dispatcher waits 25 seconds at most.
   * A throw refuses them, and the dispatcher tries another handler or closes them.
   */
  protected abstract handle(handled: HandledChannels): Awaitable<void>;

  /** Called when channels that this program handles are asked for again: bring them to the user's attention. */
  protected present?(handled: HandledChannels): Awaitable<void>;

  /** Called for a request that will probably end in `handle`. `request.result()` tells how it ends. */
  protected anticipate?(request: ChannelRequest): Awaitable<void>;

  /** @internal */
  async [take](handled: HandledChannels): Promise<void> {
    if (this.signal.aborted) throw new TelepathyError('NotAvailable', `${this.name} was unregistered`);
    await this.handle(handled);
    for (const channel of handled.channels) markHandled(channel);
  }

  /** @internal */
  protected override [roleInterfaces](discovery: Discovery): Served[] {
    const handler = new Implementation(ClientHandler, {
      HandlerChannelFilter: discovery.filters,
      BypassApproval: () => this.bypassApproval,
      Capabilities: () => this.capabilities,
      HandledChannels: () => [...new Set(this.handledChannels.map(({ objectPath }) => objectPath))],
      HandleChannels: async (account, connection, details, requestPaths, userActionTime, info) => {
        discovery.dispatched();
        const dispatched = await prepareChannels(this.factory, account, connection, details);
        if (dispatched.channels.length === 0) throw new TelepathyError('NotAvailable', 'the channels have closed');
        const requests = await ChannelRequest.satisfied(dispatched.account, requestPaths, info);
        const handled = { ...dispatched, requests, userActionTime };
        if (!dispatched.channels.every(isHandled)) await this[take](handled);
        else if (!this.signal.aborted) await this.present?.(handled);
      },
    });
    return this.anticipate ? [handler, this.#requests()] : [handler];
  }

  #requests(): Served {
    return new Implementation(ClientInterfaceRequests, {
      AddRequest: async (path, variants) => {
        const properties = unwrapProperties(RequestInterface, variants, { qualified: true });
        if (!properties.Account) throw new TelepathyError('InvalidArgument', 'the request names no account');
        const request = await ChannelRequest.at(await this.factory.account(properties.Account), path, properties);
        if (!request.invalidated && !this.signal.aborted) await this.anticipate?.(request);
      },
      RemoveRequest: (path, name, message) => {
        // NotYours means that it succeeded with another handler, which the request itself will say.
        if (name === ErrorName.NotYours) return;
        this.factory.known(ChannelRequest, path)?.invalidate(errorFromName(name, message));
      },
    });
  }
}
