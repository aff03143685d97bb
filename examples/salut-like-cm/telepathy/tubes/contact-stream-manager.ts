import { ChannelManager, ChannelType, HandleType, StreamTubeMixin, TelepathyError } from 'telepathy-ts';
import { systemClock } from '../../scheduling/clock';
import { ContactTubes, type IncomingTube } from '../../tubes/stream/contact-tubes';
import { ContactStreamChannel } from './contact-stream-channel';

/** Opens the channels of stream tubes with single contacts, for the user's requests and for others' offers. */
export class ContactStreamManager extends ChannelManager<ContactStreamChannel> {
  private tubes?: ContactTubes;

  constructor() {
    super({
      type: ChannelType.StreamTube,
      target: HandleType.Contact,
      channel: ContactStreamChannel,
      allow: [StreamTubeMixin.requestable()],
    });
  }

  get wire(): ContactTubes {
    if (!this.tubes) throw new TelepathyError('Disconnected', 'the connection is not up');
    return this.tubes;
  }

  protected override connected(): void {
    const { network, signal } = this.connection;
    const { contacts, switchboard, dataLinks } = network;
    const context = { contacts, switchboard, clock: systemClock };
    this.tubes = new ContactTubes(context, dataLinks, (tube) => this.show(tube), signal);
  }

  private show(tube: IncomingTube): void {
    const target = this.connection.contactHandles.ensure(tube.contact);
    this.add({ target }, (init) => new ContactStreamChannel(init, tube));
  }
}
