import { Channel } from '../../spec/generated/channel';
import type { HandleType } from '../../spec/generated/connection';
import type { VariantMap } from '../../spec/variant';
import { channelProperties } from './channel-spec';

/** A kind of channel. What it leaves out may be anything, so `{}` matches every channel. */
export interface ChannelFilter {
  /** One of `ChannelType`, or any other channel type's interface name. */
  readonly type?: string;
  readonly target?: HandleType;
  /** True for channels that this side asked for, false for incoming ones. */
  readonly requested?: boolean;
  /** Other properties, each made by `channelProperties`. Only strings, paths, integers and booleans can match. */
  readonly properties?: readonly VariantMap[];
}

export function toChannelClass({ type, target, requested, properties = [] }: ChannelFilter): VariantMap {
  const basics = channelProperties(Channel, { ChannelType: type, TargetHandleType: target, Requested: requested });
  return Object.fromEntries([basics, ...properties].flatMap((map) => Object.entries(map)));
}
