import { ChannelManager, HandleType, TelepathyError, type ChannelConnection, type ChannelInit } from '../../core';
import { ChannelTypeContactList } from '../../spec/generated/channel-type-contact-list';
import { blockingOf } from '../contact-blocking-mixin';
import type { ContactListMixin } from '../contact-list-mixin';
import { ListChannel } from './list-channel';
import { denyView, publishView, sourceOf, storedView, subscribeView, type ListView } from './list-views';

/** Opens the deprecated ContactList channels, each when a client first asks for it. */
export class ListChannelManager extends ChannelManager {
  private readonly viewOf: (name: string, connection: ChannelConnection) => ListView;

  /** @param download - Starts the download of a list that waits to be asked for. */
  constructor(list: ContactListMixin, download: () => void) {
    const source = sourceOf(list, download);

    function viewOf(name: string, connection: ChannelConnection): ListView {
      const blocking = blockingOf(connection);
      if (name === 'subscribe') return subscribeView(list, source);
      if (name === 'publish') return publishView(list, source);
      if (name === 'stored') return storedView(list, source);
      if (name === 'deny' && blocking) return denyView(blocking);
      throw new TelepathyError('InvalidHandle', `this connection has no list named '${name}'`);
    }

    class NamedListChannel extends ListChannel {
      constructor(init: ChannelInit) {
        super(init, viewOf(init.connection.handles(HandleType.List).inspect(init.targetHandle), init.connection));
      }
    }

    super({ type: ChannelTypeContactList.name, target: HandleType.List, channel: NamedListChannel, unique: true });
    this.viewOf = viewOf;
  }

  /** The normalizer of List handles: only a list that exists has one. */
  normalize(name: string): string {
    this.viewOf(name, this.connection);
    return name;
  }
}
