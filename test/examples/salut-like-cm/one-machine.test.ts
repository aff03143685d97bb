import { ChannelType, ConnectionInterfaceContactCapabilities as Capabilities, Variant } from '../../../src/spec';
import { describeWithPeers, Lan } from '../../lab';
import { User } from './user';

describeWithPeers([], 'two users of one machine', () => {
  let lan: Lan;
  beforeEach(async () => (lan = await Lan.start()));
  afterEach(() => lan.close());

  test('ask each other for capabilities, and chat under one handle whatever the case', async () => {
    const host = await lan.addHost('shared');
    const [ada, bob] = await Promise.all([User.online(host, 'ada'), User.online(host, 'Bob')]);
    const chess = {
      'org.freedesktop.Telepathy.Channel.ChannelType': new Variant('s', ChannelType.StreamTube),
      'org.freedesktop.Telepathy.Channel.TargetHandleType': new Variant('u', 1),
      [`${ChannelType.StreamTube}.Service`]: new Variant('s', 'chess'),
    };
    await bob.connection.call(Capabilities, 'UpdateCapabilities', [[['org.example.Chess', [chess], []]]]);
    await ada.wire.waitFor('ContactCapabilitiesChanged', ([all]) =>
      JSON.stringify([...(all as Map<number, unknown>).values()]).includes('chess'),
    );

    expect(await ada.contact('BOB@shared')).toMatchObject({ 'contact-id': 'Bob@shared' });
    await ada.send('bob@SHARED', 'hello');
    expect(await bob.receives()).toMatchObject([{ content: 'hello', 'message-sender-id': 'ada@shared' }]);
  });
});
