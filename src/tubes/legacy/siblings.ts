// Other channels with the same target as a given one.

import { channelClassesOf, requestChannel, unwrapProperties, wrapProperties, type BaseChannel } from '../../core';
import { Channel } from '../../spec/generated/channel';
import type { VariantMap } from '../../spec/variant';

/** Whether the connection offers this type of channel for targets like the channel's. */
export function canRequest({ connection, targetHandleType }: BaseChannel, type: string): boolean {
  return channelClassesOf(connection).some(([fixed]) => {
    const { ChannelType, TargetHandleType } = unwrapProperties(Channel, fixed, { qualified: true });
    return ChannelType === type && TargetHandleType === targetHandleType;
  });
}

/** Asks for a channel of this type with the same target. */
export function requestBeside(
  { connection, targetHandleType: TargetHandleType, targetHandle: TargetHandle }: BaseChannel,
  ChannelType: string,
  mode: 'create' | 'ensure',
  properties: VariantMap = {},
): Promise<BaseChannel> {
  const common = wrapProperties(Channel, { ChannelType, TargetHandleType, TargetHandle }, { qualified: true });
  return requestChannel(connection, { ...common, ...properties }, mode);
}
