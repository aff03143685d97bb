import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PrivateBus } from '../../../src/bus/private-bus';
import { RULES, runCheck, type CheckOptions, type Report } from '../../../src/cli/check/run-check';
import type { Subject } from '../../../src/cli/check/trial';
import { FaultyManager, MANAGER_FILE } from './faulty-manager';

/** The rule, the fault that breaks it, part of what it must report, and the other rules that the fault breaks. */
const FAULTS: [rule: string, fault: string, seen: string, ...others: string[]][] = [
  ['manager-protocols', 'lists another protocol', "ListProtocols gave ['other', 'toy']"],
  ['manager-protocols', 'forgets its parameters', 'GetParameters gave {}'],
  ['manager-members', 'lacks Interfaces', 'no property Interfaces', 'protocol-members', 'connection-members'],
  ['protocol-members', 'lacks NormalizeContact', 'no method NormalizeContact'],
  ['protocol-properties', 'has two English names', "announced as 'Toy', but is 'Game'"],
  ['unknown-protocol', 'misnames a protocol error', 'refused with NotAvailable'],
  ['unknown-parameter', 'takes any parameter', 'was accepted'],
  ['connection-name', 'misnames connections', 'Connection.x.toy.ann'],
  ['connection-announced', 'never emits NewConnection', 'no NewConnection'],
  ['initial-status', 'starts connecting', 'gave Connecting'],
  ['connect', 'drops an interface', 'com.example.Early left'],
  ['connect', 'never emits StatusChanged', 'no StatusChanged', 'status-order'],
  ['connect-twice', 'connects again', 'said Connecting', 'status-order'],
  ['connection-members', 'advertises Aliasing', 'Aliasing is advertised'],
  ['connection-members', 'mistypes HoldHandles', "HoldHandles is 'd -> ' instead of 'uau -> '"],
  ['self-contact', 'has a wrong SelfID', "SelfID is 'bob'"],
  ['request-without-type', 'guesses the type', 'CreateChannel with no ChannelType made a channel'],
  ['request-unknown-type', 'misnames a type error', 'refused with InvalidArgument'],
  ['request-unknown-property', 'takes any property', 'EnsureChannel with com.example.NoSuch.Property was accepted'],
  ['request-invalid-handle', 'misnames a handle error', 'refused with NotAvailable'],
  ['request-read-only', 'takes Requested', 'with InitiatorID was accepted'],
  ['chat-request', 'has a wrong TargetID', "TargetID is 'eve'"],
  ['room-request', 'lets the room initiate', 'InitiatorHandle is 2'],
  ['reply-before-announcement', 'announces before replying', 'chat: NewChannels came before the reply'],
  ['reply-before-announcement', 'never emits NewChannels', 'no NewChannels'],
  ['legacy-announcement', 'emits NewChannel first', 'room: NewChannel came first'],
  ['ensure-twice', 'never reuses', 'the second call gave'],
  ['ensure-twice', 'always says Yours', 'the second call said Yours'],
  ['channel-listed', 'lists no channels', 'Channels lacks'],
  ['immutable-properties', 'changes InitiatorID', "InitiatorID was announced as 'ann', but is 'bob'"],
  ['channel-members', 'lacks GetHandleOwners', 'room: Channel.Interface.Group: no method GetHandleOwners'],
  ['channel-members', 'mistypes GroupFlags', "property GroupFlags is 'i' instead of 'u'"],
  ['group-changes', 'adds a member silently', 'handle 2 is in Members, but the signals put it in no list'],
  ['group-disjoint', 'stays pending', 'handle 1 is in RemotePendingMembers and in Members'],
  ['group-identifiers', 'omits an identifier', "for 'bob' it has nothing"],
  ['group-detailed', 'never emits MembersChangedDetailed', 'only one signal said added [1, 2]'],
  ['channel-close', 'never emits ChannelClosed', 'no ChannelClosed'],
  ['channel-close', 'lists closed channels', 'Channels still lists it'],
  ['status-order', 'connects backwards', 'said Connected, Connecting, Connected, Disconnected'],
  ['name-released', 'keeps its name', 'is still owned'],
  ['name-released', 'releases its name early', 'the name went before StatusChanged'],
  ['signal-types', 'emits a mistyped signal', "SelfHandleChanged came as 'i' instead of 'u'"],
];

/** Only a fault that keeps the check waiting gets a short timeout, so that load cannot fail the others. */
const isSilent = (fault: string) => /^(hangs|keeps|never emits (?!MembersChangedDetailed))/.test(fault);

let daemon: PrivateBus, folder: string, manager: FaultyManager;
beforeAll(async () => {
  daemon = await PrivateBus.start();
  folder = mkdtempSync(join(tmpdir(), 'check-'));
  mkdirSync(join(folder, 'telepathy/managers'), { recursive: true });
});
beforeEach(() => writeManagerFile(MANAGER_FILE));
afterEach(() => manager?.bus.close());
afterAll(async () => {
  rmSync(folder, { recursive: true });
  await daemon.stop();
});

const writeManagerFile = (text: string) => writeFileSync(join(folder, 'telepathy/managers/faulty.manager'), text);

async function check(fault = '', subject: Partial<Subject> = {}, options: Partial<CheckOptions> = {}) {
  manager = await FaultyManager.start(daemon.address, fault);
  const [settings, env] = [new Map([['account', 'ann']]), { XDG_DATA_HOME: folder }];
  return runCheck(
    { manager: 'faulty', protocol: 'toy', settings, contact: 'bob', room: 'lobby', env, ...subject },
    { address: daemon.address, timeout: isSilent(fault) ? 2500 : 30_000, ...options },
  );
}

const having = ({ results }: Report, outcome: string) =>
  Object.fromEntries(
    results.filter((each) => each.outcome === outcome).map(({ id, details }) => [id, details.join('; ')]),
  );

test('a manager without faults keeps every rule, is sent no message, and is left with no connection', async () => {
  const report = await check();
  expect(report.results.filter(({ outcome }) => outcome !== 'ok')).toEqual([]);
  expect(report).toMatchObject({ complete: true, warnings: [] });
  expect(manager).toMatchObject({ connections: 0, joined: ['lobby'] });
  expect(manager.calls.filter((name) => /Send|Members|Acknowledge/.test(name))).toEqual([]);
});

test('no room is joined unless one is named', async () => {
  const report = await check('takes any property', { room: undefined });
  expect(having(report, 'skipped')['group-changes']).toBe('no --room was given');
  expect(report.complete).toBe(true);
  expect(manager.joined).toEqual([]);
});

test.each(FAULTS.map(([rule, fault, seen, ...others]) => ({ rule, fault, seen, others })))(
  '$rule catches a manager that $fault',
  async ({ rule, fault, seen, others }) => {
    const violations = having(await check(fault), 'violation');
    expect(violations[rule]).toContain(seen);
    expect(Object.keys(violations).sort()).toEqual([rule, ...others].sort());
    expect(manager.connections).toBe(0);
  },
);

test.each([
  [`${MANAGER_FILE}param-port=q\n`, "for param-port the file has 'q' and the daemon nothing"],
  [`${MANAGER_FILE}default-account=x\n`, "the file has 's required' with default 'x' and the daemon 's required'"],
  [MANAGER_FILE.replace('Toy', 'Game'), "for Protocol.EnglishName the file has 'Game' and the daemon 'Toy'"],
  [`${MANAGER_FILE}[Protocol other]\n`, "for the protocols the file has ['other', 'toy']"],
  ['nonsense', 'faulty.manager:1: expected key=value'],
])('manager-file catches %j', async (text, seen) => {
  writeManagerFile(text);
  expect(having(await check(), 'violation')).toEqual({ 'manager-file': expect.stringContaining(seen) });
});

test('every rule has a fault above, and a row in the manual', () => {
  const ids = RULES.map(({ id }) => id);
  expect([...new Set(['manager-file', ...FAULTS.map(([rule]) => rule)])].sort()).toEqual(ids.toSorted());
  const rows = readFileSync('docs/check.md', 'utf8').replace(/ +/g, ' ');
  for (const { id, text } of RULES) expect(rows).toContain(`| \`${id}\` | ${text} |`);
});

test('a call that hangs is one violation, and the connection is still cleaned up', async () => {
  const report = await check('hangs in Connect');
  expect(having(report, 'violation')).toEqual({ connect: expect.stringContaining('Connect failed with NoReply') });
  expect(having(report, 'skipped')['ensure-twice']).toBe('it needs a connection that is online');
  expect(manager.connections).toBe(0);
});

test('a connection that will not disconnect is named', async () => {
  const report = await check('hangs in Disconnect');
  expect(Object.keys(having(report, 'violation'))).toEqual(['status-order']);
  expect(report.warnings).toEqual([expect.stringContaining('faulty.toy.ann may remain')]);
});

test.each([
  ['ListProtocols', 'manager-protocols'],
  ['Connect', 'connect'],
  ['Close', 'channel-close'],
])('dying in %s is one violation, and the rest is skipped', async (method, rule) => {
  const report = await check(`dies in ${method}`);
  expect(Object.keys(having(report, 'violation'))).toEqual([rule]);
  expect(having(report, 'skipped')['signal-types']).toBe('the manager has left the bus');
  expect(report).toMatchObject({ complete: false, warnings: [] });
});

test("someone else's connection to the account is left alone", async () => {
  const report = await check('is connected already');
  expect(having(report, 'violation')).toEqual({});
  expect(report.complete).toBe(false);
  expect(manager.calls).not.toContain('Disconnect');
});

test('an interrupted check disconnects', async () => {
  const stop = new AbortController();
  const report = await check('', {}, { stop: stop.signal, progress: ({ id }) => id === 'connect' && stop.abort() });
  expect(having(report, 'skipped')['connect-twice']).toBe('the check was interrupted');
  expect(manager).toMatchObject({ connections: 0, joined: [] });
});
