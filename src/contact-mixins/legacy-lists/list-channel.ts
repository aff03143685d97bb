import { BaseChannel, ChannelMixin, TelepathyError, type ChannelInit } from '../../core';
import { GroupMixin } from '../../group-mixin';
import { ChannelTypeContactList } from '../../spec/generated/channel-type-contact-list';
import type { ListView } from './list-views';

/** The channel type has no members: Group does all the work. */
class ListTypeMixin extends ChannelMixin {
  constructor() {
    super();
    this.implement(ChannelTypeContactList, {});
  }
}

/** A deprecated ContactList channel. Its members only ever follow its view. */
export class ListChannel extends BaseChannel {
  private readonly group: GroupMixin;

  constructor(
    init: ChannelInit,
    private readonly view: ListView,
  ) {
    super(init);
    this.use(new ListTypeMixin());
    this.group = this.use(new GroupMixin({ ...view.hooks, isList: true }));
  }

  protected override async opening(): Promise<void> {
    const { view, group, signal } = this;
    await view.load(signal);
    view.follow((contacts) => view.place(contacts).forEach((change) => group.update(change)), signal);
  }

  /** The spec forbids it, since all clients share the channel. */
  protected override closing(): void {
    throw new TelepathyError('NotImplemented', `the ${this.targetId} list cannot be closed`);
  }
}
