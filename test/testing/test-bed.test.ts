import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { BaseConnectionManager, BaseProtocol, ConnectionStatus, onAbort, TextMixin } from '../../src';
import { BaseChannel, type BaseConnection, type ConnectionInit } from '../../src';
import * as internal from '../../src/base-channel/internal';
import { ConnectionManager } from '../../src/client';
import { TestBed } from '../../src/testing';
import { describeWithPeers } from '../lab';
import { withChats } from '../support/chats';
import { useProject } from '../support/project';
import { accountOnly } from '../support/service';
import { PATIENCE_MS } from '../support/wire';
import { useDataFolders } from '../client/use-data-folders';

class Echo extends BaseChannel {
  readonly text: TextMixin = this.use(
    new TextMixin({ send: ({ text }) => this.text.receive({ sender: this.targetHandle, text }) }),
  );
}
const EchoConnection = withChats(Echo);

function managerOf(Class: new (init: ConnectionInit) => BaseConnection<typeof accountOnly> = EchoConnection) {
  class Protocol extends BaseProtocol<typeof accountOnly> {
    readonly name = 'test';
    readonly parameters = accountOnly;
    readonly connection = Class;
  }
  return new (class extends BaseConnectionManager {
    readonly name = 'kit';
    readonly protocols = [new Protocol()];
  })();
}

const folders = useDataFolders();
const project = useProject();
let bed: TestBed;
afterEach(() => Promise.allSettled([bed?.close()]));

async function connect(manager: Parameters<typeof TestBed.start>[0]) {
  bed = await TestBed.start(manager, { timeout: PATIENCE_MS });
  return bed.connect({ account: 'me' });
}

describe('signals', () => {
  async function echo(text: string) {
    const chat = await (await connect(managerOf())).ensureTextChannel({ contact: 'bob' });
    await chat.send(text);
    await bed.sync();
    return chat;
  }
  const failureOf = (...patterns: Parameters<typeof bed.signals.expect>[0]) =>
    bed.signals.expect(patterns, { timeout: 1 }).then(
      () => 'no failure',
      ({ message }) => message,
    );

  test('are expected in order, past or future, with replies among them', async () => {
    const chat = await echo('one');
    await bed.signals.expect([['StatusChanged', ConnectionStatus.Connected], 'reply EnsureChannel', 'NewChannels']);
    const two = bed.signals.expect([['MessageReceived', [{}, { content: 'two' }]]], { path: chat.objectPath });
    await chat.send('two');
    expect(await two).toMatchObject([{ name: 'MessageReceived', path: chat.objectPath }]);
    expect(await failureOf('MessageReceived')).toMatch(/✗ MessageReceived/);
  });

  test('a failure shows how far they got, and what did arrive', async () => {
    await echo('hello');
    const message = await failureOf('NewChannels', ['StatusChanged', 0]);
    expect(message).toMatch(
      /^Gave up after 1 ms. Expected, in this order:\n {2}✓ NewChannels\n {2}✗ StatusChanged\(0\)/,
    );
    expect(message).toMatch(/Arrived:.*me: StatusChanged\(0, 1\).*✓ me: NewChannels.*me\/Text1: .*content: 'hello'/s);
  });

  test.each([
    [true, [{}, { content: expect.stringMatching(/^h/) }]],
    [true, [{ 'message-sender': (handle: number) => handle > 0 }, {}]],
    [false, [{}, { content: 'other' }]],
    [false, [{}]],
    [false, [{ absent: 1 }, {}]],
    [false, new Map()],
  ])('an argument fits (%s) the pattern %j', async (fits, parts) => {
    await echo('hello');
    expect((await failureOf(['MessageReceived', parts])) === 'no failure').toBe(fits);
  });

  test("another object's do not count", async () => {
    await echo('hello');
    await expect(bed.signals.expect(['MessageReceived'], { path: '/other', timeout: 1 })).rejects.toThrow('/other');
  });

  test('a wait ends with what its predicate throws, or with the bus', async () => {
    const chat = await echo('hello');
    const broken = expect(bed.signals.waitFor('Closed', () => JSON.parse('{'))).rejects.toThrow('JSON');
    const endless = expect(bed.signals.waitFor('Never')).rejects.toThrow(/bus has closed.*Never.*MessageReceived/s);
    await chat.destroy();
    await Promise.all([broken, endless, bed.close()]);
  });
});

describe('in this process', () => {
  test('a stale .manager file is not believed', async () => {
    folders.install('kit', '[Protocol old]\nparam-user=s required\n');
    expect((await connect(managerOf())).self.id).toBe('me');
    await expect(bed.protocol('old')).rejects.toThrow("kit has no protocol 'old': it has test");
  });

  test.each([
    ['an interval', () => setInterval(() => undefined, 1e6)],
    ['a timeout', () => setTimeout(() => undefined, 1e6)],
    ['a sleep', () => sleep(1e6)],
  ])('%s that outlives the manager fails, with where it was started', async (_, start) => {
    await connect(
      managerOf(
        class extends EchoConnection {
          protected override connected() {
            start();
          }
        },
      ),
    );
    await expect(bed.close()).rejects.toThrow(/a timer is still running, which was started\n.*test-bed.test.ts/);
  });

  test("timers that have fired, are cleared, are unreferenced or are the test's own do not", async () => {
    let fired: Promise<void> | undefined;
    class Tidy extends EchoConnection {
      protected override connected() {
        const timer = setInterval(() => undefined, 1e6);
        onAbort(this.signal, () => clearInterval(timer));
        setTimeout(() => undefined, 1e6).unref();
        fired = sleep(0);
      }
    }
    await connect(managerOf(Tidy));
    await fired;
    const own = setTimeout(() => undefined, 1e6);
    await expect(bed.close().finally(() => clearTimeout(own))).resolves.toBeUndefined();
  });

  test('an object that outlives the manager fails', async () => {
    const manager = managerOf();
    await connect(manager);
    manager.connections[0][internal.bus].export('/left/over', []);
    await expect(bed.close()).rejects.toThrow('the object /left/over is still on the bus');
  });
});

describe('a command', () => {
  const ECHO = require.resolve('../../dist/examples/echo-cm/main.js');
  /** The echo manager, after some code. */
  const echoAfter = (code: string) =>
    ({
      name: 'echo',
      command: [process.execPath, project.write('cm.js', `${code}; require(${JSON.stringify(ECHO)})`), '--persist'],
    }) as const;

  test('is driven like an instance, and ends cleanly', async () => {
    const chat = await (await connect(echoAfter(''))).ensureTextChannel({ contact: 'bob' });
    const [[message]] = await Promise.all([chat.once('message'), chat.send('hello')]);
    expect(message.text).toBe('hello');
    await bed.close();
    expect(bed.signals.all('StatusChanged').at(-1)).toEqual([ConnectionStatus.Disconnected, 1]);
  });

  test('fails if it leaves an object on the bus', async () => {
    const neverRemove = `const { prototype } = require('telepathy-ts').Bus, real = prototype.export;
      prototype.export = function (...args) { return { ...real.apply(this, args), remove() {} } }`;
    await connect(echoAfter(neverRemove));
    await expect(bed.close()).rejects.toThrow(/the object \S+\/echo\/echo\/me is still on the bus/);
  });

  test('fails, with its output, if it ends badly', async () => {
    await connect(echoAfter(`process.on('SIGTERM', () => { console.error('oops'); process.exit(3) })`));
    await expect(bed.close()).rejects.toThrow('it ended with status 3, and printed:\noops');
  });

  test('that cannot start says why', async () => {
    await expect(TestBed.start(echoAfter('throw new Error("oops")'))).rejects.toThrow(/status 1.*oops/s);
    await expect(TestBed.start({ name: 'echo', command: ['/no/such/program'] })).rejects.toThrow('ENOENT');
  });
});

test('the bus starts only the installed services that the test names', async () => {
  folders.installService('named', '/bin/false');
  folders.installService('other', '/bin/false');
  bed = await TestBed.start(managerOf());
  expect(await ConnectionManager.listActivatable(bed.factory)).toEqual([]);
  const services = ['org.freedesktop.Telepathy.ConnectionManager.named'];
  await expect(TestBed.start(managerOf(), { services, address: bed.address })).rejects.toThrow('not both');
  await bed.close();

  bed = await TestBed.start(managerOf(), { services });
  expect(await ConnectionManager.listActivatable(bed.factory)).toEqual(['named']);
});

describeWithPeers(['telepathy-idle'], 'a command in another language', () => {
  test('is driven and ended too', async () => {
    const service = '/usr/share/dbus-1/services/org.freedesktop.Telepathy.ConnectionManager.idle.service';
    const program = /^Exec=(.*)/m.exec(readFileSync(service, 'utf8'))![1];
    bed = await TestBed.start({ name: 'idle', command: [program], env: { IDLE_PERSIST: '1' } });
    // It is never connected, so the server is only a name.
    await (await bed.protocol()).requestConnection({ account: 'ann', server: 'localhost' });
    await bed.close();
    expect(bed.signals.names('NewConnection', 'StatusChanged')).toEqual(['NewConnection', 'StatusChanged']);
  });
});
