import type { Channel } from '../../../client';
import { ChannelInterfaceSecurable } from '../../../spec/generated/channel-interface-securable';

/** Undefined if the connection manager does not say, as Idle and Salut do not. */
export function isEncrypted(channel: Channel): boolean | undefined {
  return channel.immutable(ChannelInterfaceSecurable).Encrypted;
}

/** What to call a channel that is not known to be encrypted. There is no word for a safe one: a name could forge it. */
export function describeExposure(channel: Channel): string | undefined {
  const encrypted = isEncrypted(channel);
  if (encrypted === undefined) return 'encryption unknown';
  return encrypted ? undefined : 'unencrypted';
}
