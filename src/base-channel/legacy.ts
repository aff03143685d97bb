import type { Handlers } from '../bus/implementation';
import type { Channel } from '../spec/generated/channel';
import type { BaseChannel } from './base-channel';

type Deprecated = Pick<Handlers<typeof Channel>, 'GetChannelType' | 'GetHandle' | 'GetInterfaces'>;

/** The getters that Channel's properties replaced. */
export function legacyChannelMethods(channel: BaseChannel): Deprecated {
  return {
    GetChannelType: () => channel.type,
    GetHandle: () => [channel.targetHandleType, channel.targetHandle],
    GetInterfaces: () => channel.interfaces,
  };
}
