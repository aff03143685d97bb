import { ChannelManager, ChannelType, HandleType, OutgoingFileMixin, TelepathyError } from 'telepathy-ts';
import { MAX_OFFER_BYTES, MAX_OFFERS } from '../../files/limits';
import { OobReceiver } from '../../files/oob-receiver';
import { SiReceiver } from '../../files/si-receiver';
import type { Offer, ShownOffer } from '../../files/transfer';
import { Budget } from '../../scheduling/budget';
import { systemClock } from '../../scheduling/clock';
import type { IqRequest } from '../../xmpp/iq-router';
import { NS } from '../../xmpp/namespaces';
import { StanzaError } from '../../xmpp/stanza-error';
import { IncomingFileChannel } from './incoming-file-channel';
import { OutgoingFileChannel } from './outgoing-file-channel';

/** Opens file channels, for the user's requests and for others' offers. */
export class FileManager extends ChannelManager<IncomingFileChannel | OutgoingFileChannel> {
  /** The host that made each offer, who may have left since. */
  private readonly hosts = new WeakMap<object, string>();

  constructor() {
    super({
      type: ChannelType.FileTransfer,
      target: HandleType.Contact,
      channel: OutgoingFileChannel,
      allow: [OutgoingFileMixin.requestable({ metadata: true })],
    });
  }

  protected override connected(): void {
    const { network, signal } = this.connection;
    const { contacts, switchboard } = network;
    for (const Receiver of [OobReceiver, SiReceiver]) {
      new Receiver(
        { contacts, switchboard, clock: systemClock },
        (request, offer) => this.show(request, offer),
        signal,
      );
    }
    contacts.watch({ gone: ({ name }) => this.contactLeft(name) }, signal);
  }

  private show({ contact, key, stanza }: IqRequest, offer: Offer): ShownOffer {
    if (Buffer.byteLength(stanza.toString(NS.client)) > MAX_OFFER_BYTES) {
      throw new StanzaError('bad-request', { text: `the offer is over ${MAX_OFFER_BYTES} bytes` });
    }
    // A withdrawn offer counts too: its channel stays until a client closes it.
    const waiting = [...this].filter((channel) => channel instanceof IncomingFileChannel && !channel.accepted);
    const holders = waiting.map((channel) => this.hosts.get(channel) ?? '');
    const host = this.connection.network.contacts.hostOf(contact);
    if (!Budget.heldBy(holders, MAX_OFFERS).hasRoom(host)) {
      throw new StanzaError('resource-constraint', { text: 'too many files await an answer' });
    }

    const target = this.connection.contactHandles.ensure(contact);
    const channel = this.add({ target }, (init) => new IncomingFileChannel(init, offer, key));
    const { transfer } = channel;
    this.hosts.set(channel, host);
    return {
      signal: transfer.signal,
      withdraw: () => transfer.cancel(new TelepathyError('Cancelled', `${contact} withdrew the file`)),
    };
  }

  private contactLeft(name: string): void {
    for (const { targetId, transfer } of this) {
      if (targetId === name) transfer.cancel(new TelepathyError('Offline', `${name} has left`));
    }
  }
}
