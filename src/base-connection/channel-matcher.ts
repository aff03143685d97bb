import { isDeepStrictEqual } from 'node:util';
import type { BaseChannel } from '../base-channel/base-channel';
import type { ChannelRequest } from '../base-channel/channel-request';
import * as internal from '../base-channel/internal';
import type { Requestable } from '../base-channel/requestable';

/** Says when two requests or channels of a `unique` manager are the same: by target, and by the matched properties. */
export class ChannelMatcher {
  private readonly names: readonly string[];

  constructor(allow: readonly Requestable[]) {
    this.names = allow.flatMap(({ matched = [] }) => matched);
  }

  /** Whether a target can have several channels. */
  get tellsApart(): boolean {
    return this.names.length > 0;
  }

  /** Whether the request wants a particular one of its target's channels. */
  narrows(request: ChannelRequest): boolean {
    return this.wishes(request).length > 0;
  }

  /** A channel may show a value in another spelling than it was asked for with, and both mean it. */
  fits(request: ChannelRequest, channel: BaseChannel): boolean {
    const shown = channel[internal.immutableProperties];
    return this.wishes(request).every(([name, wanted]) =>
      [shown[name]?.value, channel.request?.valueOfProperty(name)].some((value) => isDeepStrictEqual(value, wanted)),
    );
  }

  /** Whether the channel that `earlier` is waiting for will do for `request` too. */
  isServedBy(request: ChannelRequest, earlier: ChannelRequest): boolean {
    return (
      request.targetHandle === earlier.targetHandle &&
      this.wishes(request).every(([name, wanted]) => isDeepStrictEqual(earlier.valueOfProperty(name), wanted))
    );
  }

  /** Whether nothing tells two channels of one target apart. */
  areTwins(one: BaseChannel, other: BaseChannel): boolean {
    const valuesOf = (channel: BaseChannel): unknown[] =>
      this.names.map((name) => channel[internal.immutableProperties][name]?.value);
    return isDeepStrictEqual(valuesOf(one), valuesOf(other));
  }

  private wishes(request: ChannelRequest): (readonly [name: string, wanted: unknown])[] {
    return this.names
      .map((name) => [name, request.valueOfProperty(name)] as const)
      .filter(([, wanted]) => wanted !== undefined && wanted !== '');
  }
}
