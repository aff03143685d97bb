import { MAX_ATTACHMENT_BYTES } from '../../../../../examples/salut-like-cm/dns-sd/dns-sd';
import { ChannelType, HandleType } from '../../../../../src';
import {
  ChannelInterfaceFileTransferMetadata as Metadata,
  ConnectionInterfaceAliasing as Aliasing,
  ConnectionInterfaceAvatars as Avatars,
  ConnectionInterfaceContactCapabilities as Capabilities,
  ConnectionInterfaceContactInfo as Info,
  Variant,
  type RequestableChannelClass,
} from '../../../../../src/spec';
import { describeWithPeers, Lan } from '../../../../lab';
import { channelRequest } from '../../../../support/service';
import { plain, User } from '../../user';
import { avatarOf, picture } from './picture';

describeWithPeers([], "salut-like-cm's roster", () => {
  let lan: Lan;
  let ada: User;
  let bob: User;
  const handles = (service: string) => {
    const files = channelRequest(undefined, HandleType.Contact, ChannelType.FileTransfer);
    const filter = { ...files, [`${Metadata.name}.ServiceName`]: new Variant('s', service) };
    return ada.connection.call(Capabilities, 'UpdateCapabilities', [[['org.example.Games', [filter], []]]]);
  };

  beforeAll(async () => {
    lan = await Lan.start();
    const [one, two] = await Promise.all([lan.addHost('one'), lan.addHost('two')]);
    [ada, bob] = await Promise.all([User.offline(one, 'ada', { 'first-name': 'Ada' }), User.online(two, 'bob')]);
    await handles('org.example.Chess');
    await ada.connect();
    await Promise.all([ada.sees(bob.id), bob.sees(ada.id)]);
  });
  afterAll(() => lan.close());

  test('an avatar up to the limit is set, replaced and cleared', async () => {
    const set = (size: number) => ada.connection.call(Avatars, 'SetAvatar', [picture(size).data, 'image/png']);
    await expect(set(MAX_ATTACHMENT_BYTES + 1)).rejects.toMatchObject({ code: 'InvalidArgument' });
    for (const size of [100, MAX_ATTACHMENT_BYTES]) {
      expect(await avatarOf(bob, ada.id, await set(size))).toEqual({ ...picture(size), mimeType: 'image/png' });
    }
    bob.wire.clear();
    await ada.connection.call(Avatars, 'ClearAvatar', []);
    expect(await bob.wire.waitFor('AvatarUpdated')).toEqual([(await bob.contact(ada.id)).handle, '']);
  });

  test('info and alias are published, and the user sees them cut as others do', async () => {
    const email = ['email', ['type=internet'], ['ada@example.com']] as const;
    await ada.connection.call(Info, 'SetContactInfo', [[['n', [], ['Byron', 'Ada']], email]]);
    await ada.connection.call(Aliasing, 'SetAliases', [
      new Map([[(await ada.contact(ada.id)).handle, 'é'.repeat(200)]]),
    ]);
    await bob.wire.waitFor('ContactInfoChanged', (args) => String(args).includes('nickname'));
    const alias = 'é'.repeat(125);
    const info = [['n', [], ['Byron', 'Ada', '', '', '']], ['fn', [], ['Ada Byron']], ['nickname', [], [alias]], email];
    for (const user of [ada, bob]) expect(await user.contact(ada.id)).toMatchObject({ alias, info });
  });

  test('a contact takes files with no client registered, and services follow UpdateCapabilities', async () => {
    const kinds = async (user: User, id: string) =>
      ((await user.contact(id)).capabilities as RequestableChannelClass[] | undefined)?.map(([fixed]) => {
        const { ServiceName, ChannelType, TargetHandleType } = plain(fixed);
        return ServiceName ?? `${String(ChannelType).split('.').at(-1)} ${String(TargetHandleType)}`;
      });
    const usual = ['Text 1', 'Text 2', 'FileTransfer 1', 'StreamTube 1'];
    const shows = async (user: User, id: string, ...services: string[]) => {
      const wanted = [...usual, ...services].sort().join();
      const count = () => user.wire.all('ContactCapabilitiesChanged').length;
      for (let seen = count(); (await kinds(user, id))?.sort().join() !== wanted; seen = count()) {
        await user.wire.waitFor('ContactCapabilitiesChanged', () => count() > seen);
      }
    };
    await Promise.all([shows(ada, bob.id), shows(bob, ada.id, 'org.example.Chess')]);
    await handles('org.example.Go');
    expect(await kinds(ada, ada.id)).toContain('org.example.Go');
    await shows(bob, ada.id, 'org.example.Go');
  });
});
