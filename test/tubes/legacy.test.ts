import { once } from 'node:events';
import { connect as dial, createServer, type AddressInfo } from 'node:net';
import { PassThrough } from 'node:stream';
import {
  BaseChannel,
  BaseConnection,
  ChannelManager,
  ChannelType,
  DBusTubeMixin,
  endChannel,
  HandleType,
  LegacyTubesMixin,
  SocketAccessControl,
  SocketAddressType,
  StreamTubeMixin,
  TelepathyError,
  TextMixin,
  type ChannelInit,
  type TubeOffer,
} from '../../src';
import {
  Channel,
  ChannelTypeDBusTube as DBusTube,
  ChannelTypeStreamTube as StreamTube,
  ChannelTypeTubes as Tubes,
  TubeState,
  TubeType,
  Variant,
} from '../../src/spec';
import { errorOf } from '../support/outcomes';
import { channelRequest, useServices, type accountOnly } from '../support/service';

const { Contact, Room } = HandleType;
const { LocalPending, RemotePending, Open } = TubeState;
const { IPv4 } = SocketAddressType;
const { Localhost } = SocketAccessControl;
const NOTHING = new Variant('s', '');
const GAME = { service: 'org.example.Game', parameters: { level: new Variant('u', 3) } };

function offer({ service }: TubeOffer) {
  if (service.endsWith('Refused')) throw new TelepathyError('NetworkError', 'no');
}

class Chat extends BaseChannel {
  readonly text = this.use(new TextMixin({ send: () => undefined }));
}

class Game extends BaseChannel {
  readonly tube;
  constructor(init: ChannelInit, incoming?: TubeOffer) {
    super(init);
    this.tube = this.use(new DBusTubeMixin({ incoming, offer, ownName: ':2.me', send: () => undefined }));
  }
}

class Echo extends BaseChannel {
  readonly tube;
  constructor(init: ChannelInit, incoming?: TubeOffer) {
    super(init);
    this.tube = this.use(new StreamTubeMixin({ incoming, offer, connect: () => new PassThrough() }));
  }
}

/** D-Bus tubes in rooms, and stream tubes to contacts. */
class Connection extends BaseConnection<typeof accountOnly> {
  readonly legacy = this.use(new LegacyTubesMixin({ targets: [Room, Contact] }));
  readonly rooms = this.manage(new ChannelManager({ type: ChannelType.Text, target: Room, channel: Chat }));
  readonly games = this.manage(
    new ChannelManager<Game>({
      type: DBusTube.name,
      target: Room,
      channel: Game,
      allow: [DBusTubeMixin.requestable()],
    }),
  );
  readonly echoes = this.manage(
    new ChannelManager<Echo>({
      type: StreamTube.name,
      target: Contact,
      channel: Echo,
      allow: [StreamTubeMixin.requestable()],
    }),
  );
  protected connect() {
    return { selfId: 'me' };
  }
}

const services = useServices();

async function start() {
  const session = await services.connect(Connection);
  const { connection, wire } = session;
  const ann = session.handle('ann');
  return {
    connection,
    wire,
    ann,
    me: connection.selfHandle,
    open: (type: HandleType, id: string) => session.ensure(channelRequest(id, type, Tubes.name)),
    gameIn: (room: string) =>
      connection.games.add({ target: connection.roomHandles.ensure(room), initiator: ann }, (init) => {
        const game = new Game(init, GAME);
        game.tube.addParticipant(ann, ':2.ann');
        return game;
      }),
    /** The Tubes signals since the last call. Only their DBusNamesChanged starts with a number. */
    heard: async () => {
      await session.sync();
      return wire.heard
        .splice(0)
        .filter(({ name, args }) => name in Tubes.signals && typeof args[0] === 'number')
        .map(({ name, args }) => [name, ...args]);
    },
  };
}

test("a room's channel appears only when asked for, with that room's tubes, and ends with the room", async () => {
  const { connection, wire, ann, open, gameIn } = await start();
  gameIn('lounge');
  gameIn('attic');
  const tubes = await open(Room, 'lounge');
  expect(await tubes.call(Tubes, 'ListTubes', [])).toEqual([
    [1, ann, TubeType.DBus, GAME.service, GAME.parameters, LocalPending],
  ]);
  expect(wire.all('NewChannel').map(([, type]) => type)).toEqual([
    DBusTube.name,
    DBusTube.name,
    ChannelType.Text,
    Tubes.name,
  ]);
  expect(await tubes.call(Tubes, 'GetAvailableTubeTypes', [])).toEqual([TubeType.DBus]);
  expect(await tubes.call(Tubes, 'GetAvailableStreamTubeTypes', [])).toEqual(new Map());

  await connection.rooms.lookUp('lounge')?.close();
  await wire.waitFor('ChannelClosed', ([path]) => path === tubes.objectPath);
});

test('an incoming D-Bus tube is open once accepted, and its names and its end are signalled', async () => {
  const { ann, me, open, gameIn, heard } = await start();
  const tubes = await open(Room, 'lounge');
  const game = gameIn('lounge');
  expect(await heard()).toEqual([['NewTube', 1, ann, TubeType.DBus, GAME.service, GAME.parameters, LocalPending]]);
  expect(await errorOf(tubes.call(Tubes, 'GetDBusNames', [1]))).toBe('NotAvailable');
  expect(await errorOf(tubes.call(Tubes, 'GetDBusTubeAddress', [1]))).toBe('NotAvailable');

  const address = await tubes.call(Tubes, 'AcceptDBusTube', [1]);
  expect(await tubes.call(Tubes, 'GetDBusTubeAddress', [1])).toBe(address);
  expect(await tubes.call(Tubes, 'GetDBusNames', [1])).toEqual([
    [ann, ':2.ann'],
    [me, ':2.me'],
  ]);
  expect(await errorOf(tubes.call(Tubes, 'AcceptDBusTube', [1]))).toBe('InvalidArgument');
  expect(await errorOf(tubes.call(Tubes, 'GetStreamTubeSocketAddress', [1]))).toBe('InvalidArgument');

  game.tube.removeParticipant(ann);
  endChannel(game);
  expect(await heard()).toEqual([
    ['DBusNamesChanged', 1, [[me, ':2.me']], []],
    ['TubeStateChanged', 1, Open],
    ['DBusNamesChanged', 1, [], [ann]],
    ['TubeClosed', 1],
  ]);
  expect(await errorOf(tubes.call(Tubes, 'CloseTube', [1]))).toBe('InvalidArgument');
});

test('an offer is announced once it is made, and one that fails leaves nothing', async () => {
  const { connection, me, open, heard } = await start();
  const tubes = await open(Room, 'lounge');
  const offerOf = (service: string) => tubes.call(Tubes, 'OfferDBusTube', [service, GAME.parameters]);
  expect(await errorOf(offerOf('org.example.Refused'))).toBe('NetworkError');
  expect(await errorOf(offerOf('no name'))).toBe('InvalidArgument');
  expect(await errorOf(tubes.call(Tubes, 'OfferStreamTube', ['echo', {}, IPv4, NOTHING, Localhost, NOTHING]))).toBe(
    'NotImplemented',
  );
  expect([await heard(), [...connection.games]]).toEqual([[], []]);

  const id = await offerOf(GAME.service);
  await tubes.call(Tubes, 'CloseTube', [id]);
  expect(await heard()).toEqual([
    ['NewTube', id, me, TubeType.DBus, GAME.service, GAME.parameters, Open],
    ['TubeClosed', id],
  ]);
  expect([...connection.games]).toEqual([]);
});

test('Close ends the tubes that were offered or accepted here, and no others', async () => {
  const { connection, open, gameIn } = await start();
  const tubes = await open(Room, 'lounge');
  const [, untouched] = [gameIn('lounge'), gameIn('lounge')];
  await tubes.call(Tubes, 'AcceptDBusTube', [1]);
  await tubes.call(Tubes, 'OfferDBusTube', [GAME.service, {}]);
  await tubes.call(Channel, 'Close', []);
  expect(Array.from(connection.games, ({ objectPath }) => objectPath)).toEqual([untouched.objectPath]);
});

test('a stream tube offered to a contact waits for them, and reports their connections', async () => {
  const { connection, ann, me, open, heard } = await start();
  const server = createServer((socket) => socket.resume()).listen(0, '127.0.0.1');
  try {
    await once(server, 'listening');
    const address = new Variant('(sq)', ['127.0.0.1', (server.address() as AddressInfo).port]);
    const tubes = await open(Contact, 'ann');
    const id = await tubes.call(Tubes, 'OfferStreamTube', ['echo', {}, IPv4, address, Localhost, NOTHING]);
    const [{ tube }] = connection.echoes;
    tube.accepted();
    await tube.receive(ann, new PassThrough());
    expect(await heard()).toEqual([
      ['NewTube', id, me, TubeType.Stream, 'echo', {}, RemotePending],
      ['TubeStateChanged', id, Open],
      ['StreamTubeNewConnection', id, ann],
    ]);
    expect(await tubes.call(Tubes, 'GetStreamTubeSocketAddress', [id])).toEqual([IPv4, address]);
  } finally {
    server.close();
  }
});

test('an accepted stream tube carries bytes', async () => {
  const { connection, ann, open } = await start();
  connection.echoes.add({ target: ann }, (init) => new Echo(init, { service: 'echo', parameters: {} }));
  const tubes = await open(Contact, 'ann');
  expect((await tubes.call(Tubes, 'GetAvailableStreamTubeTypes', [])).get(IPv4)).toContain(Localhost);
  const { value } = await tubes.call(Tubes, 'AcceptStreamTube', [1, IPv4, Localhost, NOTHING]);
  const [host, port] = value as [string, number];
  const socket = dial(port, host).end('hello');
  expect(String(await once(socket, 'data'))).toBe('hello');
  socket.destroy();
});
