import { ChannelMixin, checkField, shape, TelepathyError, type Awaitable } from '../core';
import { ChannelInterfaceSplittable } from '../spec/generated/channel-interface-splittable';
import { conferencesOf } from './conference-mixin';

export interface SplittableOptions {
  /**
   * Takes the channel's contact out of the conference that it is in. When it returns, the channel is removed from
   * the conference's list. Throw NotAvailable if that cannot be done now.
   */
  split(): Awaitable<void>;
}

/**
 * Splittable: lets a one-to-one channel be taken back out of a conference.
 *
 * @sealed
 */
export class SplittableMixin extends ChannelMixin {
  constructor(options: SplittableOptions) {
    super();
    checkField('options', options, shape.object({ split: shape.callback }));
    this.implement(ChannelInterfaceSplittable, {
      Split: async () => {
        const { channel } = this;
        const conferences = conferencesOf(channel);
        if (conferences.length === 0) throw new TelepathyError('InvalidArgument', 'the channel is in no conference');
        await options.split();
        for (const conference of conferences) conference.remove(channel, { actor: channel.connection.selfHandle });
      },
    });
  }
}
