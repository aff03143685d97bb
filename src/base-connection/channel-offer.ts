import type { ChannelRequest } from '../base-channel/channel-request';
import { requestable, type Requestable } from '../base-channel/requestable';
import { TelepathyError } from '../bus/errors';
import { wrapProperties } from '../bus/variants';
import { Channel } from '../spec/generated/channel';
import { HandleType } from '../spec/generated/connection';
import type { RequestableChannelClass } from '../spec/generated/connection-interface-requests';

const TARGET = requestable(Channel, 'TargetHandle', 'TargetID');

/** The requests that one manager takes. What clients are told and what is accepted both come from here. */
export class ChannelOffer {
  /** Some property can stand in for the target, as a room's name does. */
  private readonly targetIsOptional: boolean;

  constructor(
    private readonly type: string,
    private readonly target: HandleType,
    private readonly allow: readonly Requestable[],
  ) {
    this.targetIsOptional =
      target !== HandleType.None && allow.some((each) => 'target' in each || 'inventTarget' in each);
  }

  get classes(): RequestableChannelClass[] {
    const describe = (TargetHandleType: HandleType | undefined, allowed: readonly Requestable[]) =>
      [
        wrapProperties(Channel, { ChannelType: this.type, TargetHandleType }, { qualified: true }),
        allowed.flatMap(({ signatures }) => Object.keys(signatures)),
      ] as const;
    const main = describe(this.target, this.target === HandleType.None ? this.allow : [TARGET, ...this.allow]);
    return this.targetIsOptional ? [main, describe(undefined, this.allow)] : [main];
  }

  /**
   * Returns the request, checked and with its target, if it is one of ours. Otherwise another manager may take it:
   * the result is undefined or, when only a property stands in the way, the error to give should none do.
   */
  admit(request: ChannelRequest): ChannelRequest | TelepathyError | undefined {
    const needsTarget = this.targetIsOptional && request.targetHandleType === HandleType.None;
    if (request.type !== this.type || (request.targetHandleType !== this.target && !needsTarget)) return undefined;
    const unknown = request.findUnknown(this.allow);
    if (unknown !== undefined)
      return new TelepathyError('NotImplemented', `${unknown} is not supported in this request`);
    request.checkTypes(this.allow);
    for (const each of this.allow) each.check?.(request);
    if (!needsTarget) return request;

    const first = (how: 'target' | 'inventTarget'): string | undefined =>
      this.allow.map((each) => each[how]?.(request)).find(Boolean);
    const id = first('target') ?? first('inventTarget');
    return id === undefined ? undefined : request.withTarget(this.target, id);
  }
}
