import { AvatarsMixin, ContactCapabilitiesMixin, ContactInfoMixin } from '../../../src';
import { ChannelType, ClientFactory } from '../../../src/client';
import { useServices } from '../../support/service';
import { ServedFiles } from '../channels/served-files';

const PICTURE = { data: Buffer.from('picture'), mimeType: 'image/png' };
const CARD = [{ name: 'email', parameters: ['type=work'], values: ['a@example.org'] }];

class Profiles extends ServedFiles {
  readonly avatars = this.use(
    new AvatarsMixin({
      mimeTypes: ['image/png'],
      maxBytes: 99,
      fetch: () => ({ ...PICTURE, token: 'theirs' }),
      set: () => 'mine',
      clear: () => undefined,
    }),
  );
  readonly info = this.use(new ContactInfoMixin({ fetch: () => CARD, set: () => undefined }));
  readonly capabilities = this.use(new ContactCapabilitiesMixin());
}

const services = useServices();

async function start() {
  const { service, remote, connection: served } = await services.connect(Profiles);
  const factory = new ClientFactory(service.bus).wantOfContacts('alias', 'avatarToken', 'info', 'capabilities');
  return { served, connection: await factory.connection(remote.objectPath) };
}

test("a contact's details are unknown, and then announced as they are learnt", async () => {
  const { served, connection } = await start();
  const ann = await connection.contact('ann');
  expect([ann.avatarToken, ann.info, ann.capabilities]).toEqual([undefined, undefined, undefined]);
  const events = Promise.all([ann.once('avatarToken'), ann.once('info')]);
  expect(await ann.fetchAvatar()).toEqual(PICTURE);
  expect(await ann.fetchInfo()).toEqual(CARD);
  expect(await events).toEqual([
    ['theirs', undefined],
    [CARD, undefined],
  ]);

  served.capabilities.update([[ann.handle, { text: true, fileServices: ['org.example.Chess'] }]]);
  expect((await ann.once('capabilities'))[0]).toMatchObject({ text: true, files: false, otherTypes: [] });
  served.capabilities.update([[served.contactHandles.ensure('bob'), { files: true }]]);
  expect((await connection.contact('bob')).capabilities).toMatchObject({ text: false, files: true });
});

test("the user's own can be set", async () => {
  const { served, connection } = await start();
  const { profile, self } = connection;
  expect(await profile.avatarRequirements()).toMatchObject({ mimeTypes: ['image/png'], maxBytes: 99 });
  await Promise.all([profile.setAvatar(PICTURE), profile.setInfo(CARD)]);
  expect([self.avatarToken, self.info]).toEqual(['mine', CARD]);
  await profile.clearAvatar();
  expect([self.avatarToken, await self.fetchAvatar()]).toEqual(['', undefined]);
  await profile.setCapabilities({ client: 'org.example.A', channels: [{ type: ChannelType.FileTransfer }] });
  expect(served.capabilities.clients).toMatchObject({ files: true, text: false });
});
