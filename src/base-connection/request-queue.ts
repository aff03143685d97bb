import type { BaseChannel } from '../base-channel/base-channel';
import type { ChannelRequest } from '../base-channel/channel-request';
import * as internal from '../base-channel/internal';
import { isPromise, TelepathyError, toDBusError } from '../bus/errors';
import type { Awaitable } from '../bus/implementation';
import type { Handle } from '../handles/handle-repository';
import { untilAborted } from '../lifetime/lifetime';
import type { ChannelManager } from './channel-manager';

/** A client that waits for a channel. Exactly one of the two functions is called, and replies at once. */
export interface Requester {
  readonly request: ChannelRequest;
  /** @param yours - The channel was made for this request. */
  succeed(channel: BaseChannel, yours: boolean): void;
  fail(error: unknown): void;
}

/** Offers requests to the managers in turn, and sees each through to one reply, which precedes NewChannels. */
export class RequestQueue {
  /** The requesters who share each outcome that is not known yet. The first of them caused it. */
  private readonly groups = new Set<Requester[]>();
  private readonly joinable = new Map<ChannelManager, Map<Handle, Requester[]>>();

  constructor(private readonly managers: readonly ChannelManager[]) {}

  submit(requester: Requester): void {
    try {
      this.route(requester);
    } catch (error) {
      requester.fail(error);
    }
  }

  failAll(error: Error): void {
    for (const group of this.groups) for (const requester of this.take(group)) requester.fail(error);
  }

  private route(requester: Requester): void {
    const { request } = requester;
    let refusal: TelepathyError | undefined;
    for (const manager of this.managers) {
      const admitted = manager[internal.offer]?.admit(request);
      if (admitted instanceof TelepathyError) refusal ??= admitted;
      else if (admitted && this.offer(manager, { ...requester, request: admitted })) return;
    }
    const wanted = `${request.type} channel with a target of handle type ${request.targetHandleType}`;
    throw refusal ?? new TelepathyError('NotImplemented', `no ${wanted} is offered`);
  }

  private offer(manager: ChannelManager, requester: Requester): boolean {
    const { targetHandle, mode } = requester.request;
    const byTarget = this.joinable.get(manager) ?? new Map<Handle, Requester[]>();
    this.joinable.set(manager, byTarget);

    const joined = byTarget.get(targetHandle);
    if (joined && this.groups.has(joined)) {
      if (mode === 'create') throw new TelepathyError('NotAvailable', 'that channel has already been requested');
      joined.push(requester);
      return true;
    }

    const group = [requester];
    const closing = manager.get(targetHandle)?.[internal.closeInProgress];
    if (closing) {
      // The old channel is no answer, and a new one cannot exist beside it.
      const retry = (): void => this.take(group).forEach((each) => this.submit(each));
      this.groups.add(group);
      closing.then(retry, retry);
      return true;
    }

    const outcome = manager[internal.decide](requester.request);
    if (!outcome) return false;
    this.groups.add(group);
    if (manager[internal.unique]) byTarget.set(targetHandle, group);
    void this.settle(group, outcome).finally(
      () => byTarget.get(targetHandle) === group && byTarget.delete(targetHandle),
    );
    return true;
  }

  private async settle(group: Requester[], outcome: Awaitable<BaseChannel>): Promise<void> {
    let channel: BaseChannel | undefined;
    try {
      // A channel that exists is the answer now: by the next microtask, a later call may have closed it.
      channel = isPromise(outcome) ? await outcome : outcome;
      channel.signal.throwIfAborted();
      if (!channel[internal.isAnnounced]) await untilAborted(channel[internal.open](), channel.signal);
      channel.signal.throwIfAborted();
      channel[internal.checkType]();
      this.succeed(this.take(group), channel);
    } catch (thrown) {
      const error = toDBusError(thrown, 'a channel request');
      for (const requester of this.take(group)) requester.fail(error);
      if (!channel?.[internal.isAnnounced]) channel?.[internal.abandon](error);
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
    for (const { request } of requesters.filter(isServed)) channel[internal.notifyRequested](request);
  }

  /** The requesters of a group, unless they have had their answer. */
  private take(group: Requester[]): Requester[] {
    return this.groups.delete(group) ? group : [];
  }
}
