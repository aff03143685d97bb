import { BaseChannel } from '../base-channel/base-channel';
import type { ChannelRequest } from '../base-channel/channel-request';
import * as hook from '../base-channel/hook';
import * as internal from '../base-channel/internal';
import { notifyEach } from '../base-channel/mixin';
import { isPromise, TelepathyError, toDBusError } from '../bus/errors';
import type { Awaitable } from '../bus/implementation';
import { untilAborted } from '../lifetime/lifetime';
import type { ChannelManager } from './channel-manager';

/** A client that waits for a channel. Exactly one of the two functions is called, and replies at once. */
export interface Requester {
  readonly request: ChannelRequest;
  /** @param yours - The channel was made for this request. */
  succeed(channel: BaseChannel, yours: boolean): void;
  fail(error: unknown): void;
}

/** The requesters who share an outcome that is not known yet. The first of them caused it. */
type Group = [Requester, ...Requester[]];

/** Offers requests to the managers in turn, and sees each through to one reply, which precedes NewChannels. */
export class RequestQueue {
  private readonly groups = new Set<Group>();
  /** The groups of each `unique` manager, which later requests for the same channel join. */
  private readonly joinable = new Map<ChannelManager, Set<Group>>();

  constructor(private readonly managers: readonly ChannelManager[]) {}

  /** @param after - A manager that has passed the request on, with those before it. */
  submit(requester: Requester, after?: ChannelManager): void {
    try {
      this.route(requester, after ? this.managers.slice(this.managers.indexOf(after) + 1) : this.managers);
    } catch (error) {
      requester.fail(error);
    }
  }

  failAll(error: Error): void {
    for (const group of this.groups) for (const requester of this.take(group)) requester.fail(error);
  }

  private route(requester: Requester, managers: readonly ChannelManager[]): void {
    const { request } = requester;
    let refusal: TelepathyError | undefined;
    for (const manager of managers) {
      const admitted = manager[internal.offer]?.admit(request);
      if (admitted instanceof TelepathyError) refusal ??= admitted;
      else if (admitted && this.offer(manager, { ...requester, request: admitted })) return;
    }
    const wanted = `${request.type} channel with a target of handle type ${request.targetHandleType}`;
    throw refusal ?? new TelepathyError('NotImplemented', `no ${wanted} is offered`);
  }

  private offer(manager: ChannelManager, requester: Requester): boolean {
    const { request } = requester;
    const matcher = manager[internal.unique];
    const joinable = this.joinable.get(manager) ?? new Set<Group>();
    this.joinable.set(manager, joinable);

    const joined = [...joinable].find(([first]) => matcher?.isServedBy(request, first.request));
    if (joined) {
      if (request.mode === 'create')
        throw new TelepathyError('NotAvailable', 'that channel has already been requested');
      joined.push(requester);
      return true;
    }

    const group: Group = [requester];
    const closing = manager[internal.find](request)?.[internal.closeInProgress];
    if (closing) {
      // The old channel is no answer, and a new one cannot exist beside it.
      const retry = (): void => this.take(group).forEach((each) => this.submit(each));
      this.groups.add(group);
      closing.then(retry, retry);
      return true;
    }

    const outcome = manager[internal.decide](request);
    if (!outcome) return false;
    this.groups.add(group);
    if (matcher) joinable.add(group);
    void this.settle(manager, group, outcome);
    return true;
  }

  private async settle(
    manager: ChannelManager,
    group: Group,
    outcome: Awaitable<BaseChannel | undefined>,
  ): Promise<void> {
    let channel: BaseChannel | undefined;
    try {
      // A channel that exists is the answer now: by the next microtask, a later call may have closed it.
      channel = isPromise(outcome) ? await outcome : outcome;
      if (!channel) return this.take(group).forEach((each) => this.submit(each, manager));
      channel.signal.throwIfAborted();
      if (!channel[internal.isAnnounced]) await untilAborted(channel[internal.open](), channel.signal);
      channel.signal.throwIfAborted();
      channel[internal.checkType]();
      this.succeed(this.take(group), channel);
    } catch (thrown) {
      const error = toDBusError(thrown, 'a channel request');
      for (const requester of this.take(group)) requester.fail(error);
      if (channel instanceof BaseChannel && !channel[internal.isAnnounced]) channel[internal.abandon](error);
    }
  }

  private succeed(requesters: readonly Requester[], channel: BaseChannel): void {
    const isNew = !channel[internal.isAnnounced];
    const isServed = ({ request }: Requester): boolean => isNew || request.mode === 'ensure';
    for (const [index, requester] of requesters.entries()) {
      if (isServed(requester)) requester.succeed(channel, isNew && index === 0);
      else requester.fail(new TelepathyError('NotAvailable', 'that channel already exists'));
    }
    channel[internal.announce]();
    for (const { request } of requesters.filter(isServed))
      notifyEach(channel[internal.mixins], (mixin) => mixin[hook.requested]?.(request));
  }

  /** The requesters of a group, unless they have had their answer. */
  private take(group: Group): Requester[] {
    for (const joinable of this.joinable.values()) joinable.delete(group);
    return this.groups.delete(group) ? group : [];
  }
}
