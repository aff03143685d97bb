import { BaseChannel, HandleType, type ChannelInit } from '../../core';
import { ChannelTypeText } from '../../spec/generated/channel-type-text';
import type { TubeMixin } from '../tube-mixin';
import { canRequest, requestBeside } from './siblings';
import { TubesMixin } from './tubes-mixin';

/** A deprecated Tubes channel. */
export class TubesChannel extends BaseChannel {
  private readonly view = this.use(new TubesMixin());

  /** @param tubes - The connection's, whatever their target. */
  constructor(init: ChannelInit, tubes: Iterable<TubeMixin>) {
    super(init);
    for (const tube of tubes) {
      const { targetHandleType, targetHandle } = tube.channel;
      if (targetHandleType === this.targetHandleType && targetHandle === this.targetHandle) this.follow(tube);
    }
  }

  follow(tube: TubeMixin): void {
    this.view.follow(tube);
  }

  /** Only its members see a room's tubes, so to ask for them is to ask for the room. */
  protected override async opening(): Promise<void> {
    if (this.targetHandleType !== HandleType.Room || !canRequest(this, ChannelTypeText.name)) return;
    await requestBeside(this, ChannelTypeText.name, 'ensure');
  }
}
