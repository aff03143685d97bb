import type { Bus } from '../../bus/bus';
import { onAbort } from '../../lifetime/lifetime';
import type { Channel } from '../channels/channel';

/** The dispatcher holds a bus connection responsible for a channel, whichever of its clients took it. */
const byBus = new WeakMap<Bus, Set<Channel>>();

/** Records that this program handles a channel, until that closes. */
export function markHandled(channel: Channel): void {
  const { bus } = channel.factory;
  const channels = byBus.get(bus) ?? new Set();
  if (channels.has(channel)) return;
  byBus.set(bus, channels.add(channel));
  onAbort(channel.signal, () => channels.delete(channel));
}

export function unmarkHandled(channel: Channel): void {
  byBus.get(channel.factory.bus)?.delete(channel);
}

export function handledChannels(bus: Bus): Channel[] {
  return [...(byBus.get(bus) ?? [])];
}

export function isHandled(channel: Channel): boolean {
  return byBus.get(channel.factory.bus)?.has(channel) ?? false;
}
