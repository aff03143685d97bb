// These are functions, not methods, so that they take no name from an author's subclass of BaseChannel.

import type { VariantMap } from '../spec/variant';
import type { BaseChannel } from './base-channel';
import type { ChannelMixin } from './channel-mixin';
import * as internal from './internal';

/** Whether clients can see the channel: it has been announced, and has not closed. */
export function isOnBus(channel: BaseChannel): boolean {
  return channel[internal.isAnnounced];
}

/** While the channel is on the bus: a signal that aborts just after its next Closed, even if it then reopens. */
export function untilClosed(channel: BaseChannel): AbortSignal | undefined {
  return channel[internal.announcement];
}

/** The properties that the channel is announced with, by qualified name. */
export function immutablePropertiesOf(channel: BaseChannel): VariantMap {
  return channel[internal.immutableProperties];
}

/** The mixins that the channel uses, in that order. */
export function mixinsOf(channel: BaseChannel): ChannelMixin[] {
  return [...channel[internal.mixins]];
}

/**
 * Closes a channel that the other side has already ended: at once, without its `closing` hook, and without waiting for
 * one that is running. With unread messages it is reopened instead, as by Close. Safe to repeat.
 */
export function endChannel(channel: BaseChannel): void {
  channel[internal.endedRemotely]();
}
