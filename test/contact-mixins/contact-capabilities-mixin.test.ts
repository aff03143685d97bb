import { BaseChannel, BaseConnection, ChannelManager, ChannelType, HandleType } from '../../src';
import { ContactCapabilitiesMixin, OutgoingFileMixin, type ContactCapabilitiesOptions } from '../../src';
import { Channel, ChannelInterfaceFileTransferMetadata as Metadata, Connection, Variant } from '../../src/spec';
import { ConnectionInterfaceContactCapabilities as Caps, type VariantMap } from '../../src/spec';
import { channelRequest, useServices, type accountOnly } from '../support/service';
import { failsWith, gate, mapOf } from './fixture';

const services = useServices();
const SERVICE = `${Metadata.name}.ServiceName`;
const TEXT = channelRequest(undefined);
const FILES = channelRequest(undefined, HandleType.Contact, ChannelType.FileTransfer);
const CHESS = { ...FILES, [SERVICE]: new Variant('s', 'chess') };

async function request(options: ContactCapabilitiesOptions = {}, connecting?: Promise<void>) {
  class Any extends BaseChannel {}
  class Test extends BaseConnection<typeof accountOnly> {
    readonly caps = this.use(new ContactCapabilitiesMixin(options));
    readonly managers = [
      { type: ChannelType.Text },
      { type: ChannelType.FileTransfer, allow: [OutgoingFileMixin.requestable({ metadata: true })] },
    ].map((each) => this.manage(new ChannelManager({ ...each, target: HandleType.Contact, channel: Any })));
    protected async connect() {
      await connecting;
      return { selfId: 'me' };
    }
  }
  const session = await services.request(Test);
  const { remote, wire, connection } = session;
  const handles = (name: string, filters: VariantMap[], tokens: string[] = []) =>
    remote.call(Caps, 'UpdateCapabilities', [[[name, filters, tokens]]]);
  return {
    session,
    remote,
    wire,
    handles,
    caps: connection.caps,
    ann: session.handle('ann'),
    bob: session.handle('bob'),
  };
}

test("a description becomes those of the connection's own classes that fit it", async () => {
  const { session, remote, wire, caps, ann, bob } = await request();
  await failsWith(remote.call(Caps, 'GetContactCapabilities', [[ann]]), 'Disconnected');
  await session.connect();
  const classes = async () => (await remote.call(Caps, 'GetContactCapabilities', [[ann]])).get(ann)!;
  const summary = async () => (await classes()).map(([fixed, allowed]) => [fixed, allowed.includes(SERVICE)]);

  caps.update([[ann, { text: true, files: true }]]);
  caps.update([[ann, { text: true, files: true, rooms: true }]]);
  expect(await summary()).toEqual([
    [TEXT, false],
    [FILES, false],
  ]);
  expect(wire.all('ContactCapabilitiesChanged')).toEqual([[mapOf([ann, await classes()])]]);
  caps.update([[ann, { files: true, fileMetadata: true, fileServices: ['chess', 'chess'] }]]);
  expect(await summary()).toEqual([
    [FILES, true],
    [CHESS, false],
  ]);
  caps.update([[ann, {}]]);
  expect(await remote.call(Caps, 'GetContactCapabilities', [[ann, bob]])).toEqual(mapOf([ann, []]));
  await failsWith(remote.call(Caps, 'GetContactCapabilities', [[0]]), 'InvalidHandle');
});

test('a contact who is forgotten returns to the fallback', async () => {
  const { session, wire, caps, ann } = await request({ fallback: { text: true } });
  caps.update([[ann, {}]]);
  await session.connect();
  caps.forget(ann);
  expect(await wire.waitFor('ContactCapabilitiesChanged')).toEqual([mapOf([ann, [[TEXT, expect.any(Array)]]])]);
});

test('each client replaces its own capabilities, before Connect too, and only changes are advertised', async () => {
  const advertise = jest.fn();
  const { session, handles, caps } = await request({ advertise });
  await handles('a.Chat', [TEXT, { ...FILES, [`${Channel.name}.Requested`]: new Variant('b', true) }], ['x/y']);
  await handles('a.Chess', [CHESS, { [`${Channel.name}.ChannelType`]: new Variant('u', 1) }]);
  const first = {
    text: true,
    rooms: false,
    files: false,
    fileServices: ['chess'],
    streamTubeServices: [],
    dbusTubeServices: [],
    otherTypes: [],
    tokens: ['x/y'],
  };
  expect(caps.clients).toEqual(first);
  await session.connect();
  await handles('a.Other', [CHESS]);
  await handles('a.Chess', []);
  expect(advertise).not.toHaveBeenCalled();
  await handles('a.Other', [FILES]);
  expect(advertise.mock.calls).toEqual([[{ ...first, files: true, fileServices: [] }]]);
});

test('a change made while connecting is advertised once connected', async () => {
  const [slow, advertised] = [gate(), gate<unknown>()];
  const { remote, handles } = await request({ advertise: advertised.open }, slow.opened);
  await remote.call(Connection, 'Connect', []);
  await handles('a.Files', [FILES]);
  slow.open();
  expect(await advertised.opened).toMatchObject({ files: true });
});
