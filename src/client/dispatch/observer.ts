import { guarded } from '../../bus/errors';
import { Implementation, type Awaitable, type Served } from '../../bus/implementation';
import { unwrap } from '../../bus/variants';
import { Lifetime } from '../../lifetime/lifetime';
import { ClientObserver } from '../../spec/generated/client-observer';
import { BaseClient, roleInterfaces, type Discovery } from './base-client';
import { ChannelDispatchOperation } from './channel-dispatch-operation';
import { ChannelRequest } from './channel-request';
import { prepareChannels, type DispatchedChannels } from './dispatched-channels';

export interface ObservedChannels extends DispatchedChannels {
  /** Present for incoming channels that wait for a decision. */
  readonly operation?: ChannelDispatchOperation;
  /** The requests that the channels satisfy. */
  readonly requests: readonly ChannelRequest[];
  /** The channels were open before the observer started. */
  readonly recovering: boolean;
}

/** Watches channels that others handle, as a logger does. */
export abstract class Observer extends BaseClient {
  /** It is also told of the channels that are open when it starts. */
  readonly recover: boolean = false;
  /** Approvers wait for it, so that it can decide in their place. */
  readonly delayApprovers: boolean = false;

  /**
   * Called for new channels. No handler gets them until it settles, so subscribe to what you need and return. It must
   * not acknowledge messages. A decision on `operation` waits for the observers: await one only with `delayApprovers`.
   */
  protected abstract observe(observed: ObservedChannels): Awaitable<void>;

  /** @internal */
  protected override [roleInterfaces](discovery: Discovery): Served[] {
    const observer = new Implementation(ClientObserver, {
      ObserverChannelFilter: discovery.filters,
      Recover: () => this.recover,
      DelayApprovers: () => this.delayApprovers,
      ObserveChannels: async (account, connection, details, operationPath, requestPaths, info) => {
        discovery.dispatched();
        const dispatched = await prepareChannels(this.factory, account, connection, details);
        if (dispatched.channels.length === 0) return;
        const [operation, requests] = await Promise.all([
          operationPath === '/' ? undefined : ChannelDispatchOperation.at(operationPath, dispatched),
          ChannelRequest.satisfied(dispatched.account, requestPaths, info),
        ]);
        const recovering = unwrap(info.recovering, 'b') === true;
        if (!this.signal.aborted) await this.#observe({ ...dispatched, operation, requests, recovering });
      },
    });
    return [observer];
  }

  /** The dispatcher answers a decision only after this call, so a decision has to end the call. */
  #observe(observed: ObservedChannels): Promise<void> {
    const wait = new Lifetime(this.signal);
    return new Promise<void>((resolve) => {
      if (this.delayApprovers) observed.operation?.on('deciding', resolve, wait);
      guarded(`the observer ${this.name}`, async () => {
        try {
          await this.observe(observed);
        } finally {
          resolve();
        }
      });
    }).finally(() => wait.abort());
  }
}
