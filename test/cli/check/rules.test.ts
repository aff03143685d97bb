import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PrivateBus } from '../../../src/bus/private-bus';
import { RULES, runCheck, type CheckOptions, type Report } from '../../../src/cli/check/run-check';
import type { Subject } from '../../../src/cli/check/trial';
import { FaultyManager, MANAGER, MANAGER_FILE } from './faulty-manager';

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
  ['connection-members', 'advertises Avatars', 'Avatars is advertised'],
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

/** The same, for a check with --send and --change. */
const ACTIVE_FAULTS: typeof FAULTS = [
  ['subject-actor', 'misnames the actor', "Actor is 'eve'"],
  ['subject-set', 'ignores SetSubject', 'still the old one'],
  ['subject-changes', 'signals another subject', "Subject is 'Welcome', but was signalled as 'other'"],
  ['config-values', 'invents a setting', "has 'Colour'"],
  ['config-update', 'takes any setting', 'an unknown property was accepted'],
  ['config-changes', 'signals another title', "Title is 'Lobby', but was signalled as 'other'"],
  ['message-support', 'supports no content', 'SupportedContentTypes is []'],
  ['message-support', 'has two lists of types', 'GetMessageTypes gave [0, 1]'],
  ['message-sent', 'signals before SendMessage returns', 'MessageSent came before the reply'],
  ['message-sent', 'changes the token', "and MessageSent 'other'"],
  ['message-sent', 'omits Sent', '1 of MessageSent and 0 of Sent'],
  ['message-refused', 'signals a refused message', 'MessageSent came'],
  ['message-parts', 'sends a 32-bit time', "message-received is 'u' instead of 'x'"],
  ['message-parts', 'misnames a sender', "message-sender-id is 'eve'"],
  ['message-received', 'omits Received', '1 of MessageReceived and 0 of Received'],
  ['pending-listed', 'lists nothing the old way', 'only one of the two has'],
  ['pending-unknown-id', 'misnames an ID error', 'refused with NotAvailable'],
  ['pending-acknowledge', 'acknowledges half a list', 'a list with an unknown ID removed'],
  ['pending-acknowledge', 'never emits PendingMessagesRemoved', 'no PendingMessagesRemoved'],
  ['pending-rescue', 'rescues unmarked', 'not marked as rescued'],
  ['pending-rescue', 'rescues as Requested', 'Requested is true'],
  ['presence-statuses', 'invents a status', "Statuses lacks 'lunch'"],
  ['presence-contacts', 'omits a presence', 'left out handle 2'],
  ['presence-set', 'takes any status', 'an unknown status was accepted'],
  ['alias-contacts', 'has two aliases', "its alias attribute is 'Other'"],
  ['alias-set', 'never emits AliasesChanged', 'no AliasesChanged'],
  ['list-state', 'omits ContactListStateChanged', 'the signals said nothing'],
  ['list-attributes', 'misnames a listed contact', "'bob' has the contact-id 'eve'"],
  ['list-changes', 'changes the list silently', 'has the states [3, 4], but the signals say [4, 4]'],
  ['list-changes', 'omits ContactsChanged', 'not followed by the same ContactsChanged'],
  ['list-read-only', 'pretends to remove', 'RemoveContacts was accepted'],
];
const ACTIVE = { send: true, change: true };

const ADVICE: [rule: string, fault: string, protocol: string, seen: string][] = [
  ['mc-destroyable', 'hides Destroyable', 'toy', 'there is no Channel.Interface.Destroyable'],
  ['polari-interfaces', 'hides ContactInfo', 'irc', 'there is no Connection.Interface.ContactInfo'],
  ['polari-identifiers', 'has a free alias', 'irc', "the alias 'Robert' has the identifier 'bob'"],
  ['polari-senders', 'names no sender', 'irc', 'no message-sender'],
  ['sugar-interfaces', 'lists BuddyInfo late', 'local-xmpp', 'before Connect there is no org.laptop'],
  ['sugar-activity', 'misnames an activity error', 'local-xmpp', 'GetActivity failed with InvalidArgument'],
  ['sugar-subscribe', 'has no list channels', 'local-xmpp', 'EnsureChannel failed with NotImplemented'],
];

/** Only a fault that keeps the check waiting gets a short timeout, so that load cannot fail the others. */
const isSilent = (fault: string) => /^(hangs|keeps|never emits (?!MembersChangedDetailed))/.test(fault);

let daemon: PrivateBus, folder: string, manager: FaultyManager;
beforeAll(async () => {
  folder = mkdtempSync(join(tmpdir(), 'check-'));
  mkdirSync(join(folder, 'telepathy/managers'), { recursive: true });
  mkdirSync(join(folder, 'dbus-1/services'), { recursive: true });
  const service = `[D-BUS Service]\nName=${MANAGER}\nExec=/bin/false\n`;
  writeFileSync(join(folder, `dbus-1/services/${MANAGER}.service`), service);
  daemon = await PrivateBus.start({ env: { XDG_DATA_HOME: folder } });
});
beforeEach(() => writeManagerFile(MANAGER_FILE));
afterEach(() => manager?.bus.close());
afterAll(async () => {
  rmSync(folder, { recursive: true });
  await daemon.stop();
});

const writeManagerFile = (text: string) => writeFileSync(join(folder, 'telepathy/managers/faulty.manager'), text);

async function check(fault = '', subject: Partial<Subject> = {}, options: Partial<CheckOptions> = {}) {
  manager = await FaultyManager.start(options.address ?? daemon.address, fault, subject.protocol);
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

test('a manager without faults keeps every rule, and is left as it was, with no connection', async () => {
  const report = await check('', ACTIVE);
  expect(report.results.filter(({ id, outcome }) => outcome !== 'ok' && !/^(polari|sugar)-/.test(id))).toEqual([]);
  expect(report).toMatchObject({ complete: true, warnings: [] });
  expect(manager).toMatchObject({ connections: 0, joined: ['lobby'] });
  expect(manager.visible).toEqual({ status: 'available', alias: 'Ann', subject: 'Welcome', title: 'Lobby' });
});

test('without --send and --change nothing is sent or changed', async () => {
  const report = await check();
  expect(having(report, 'skipped')).toMatchObject({
    'message-sent': 'no --send was given',
    'alias-set': 'no --change was given',
  });
  expect(report.complete).toBe(true);
  expect(
    manager.calls.filter((name) => /^(Send|Set|Update|Add|Remove|Authorize|Destroy|RequestSub)/.test(name)),
  ).toEqual([]);
});

test.each([{}, ACTIVE])("with %j, someone else's unread message is not acknowledged", async (flags) => {
  expect(having(await check('has an unread message', flags), 'violation')).toEqual({});
  const texts = [...manager.queues.values()].map((queue) =>
    [...queue.values()].map((parts) => parts[1]?.content?.value),
  );
  expect(texts).toEqual([['Hello'], ['Hello']]);
});

test.each(ADVICE)('%s advises a manager that %s', async (rule, fault, protocol, seen) => {
  writeManagerFile(MANAGER_FILE.replace('toy', protocol));
  const report = await check(fault, { protocol, send: true });
  expect(having(report, 'advice')).toEqual({ [rule]: expect.stringContaining(seen) });
  expect(having(report, 'violation')).toEqual({});
  expect(report.complete).toBe(true);
});

test('mc-activatable advises a manager that has no .service file', async () => {
  const bare = await PrivateBus.start();
  try {
    const report = await check('', {}, { address: bare.address });
    expect(having(report, 'advice')).toEqual({ 'mc-activatable': `the bus cannot start ${MANAGER}` });
  } finally {
    await bare.stop();
  }
});

test('no room is joined unless one is named', async () => {
  const report = await check('takes any property', { room: undefined });
  expect(having(report, 'skipped')['group-changes']).toBe('no --room was given');
  expect(report.complete).toBe(true);
  expect(manager.joined).toEqual([]);
});

test.each([...FAULTS, ...ACTIVE_FAULTS].map(([rule, fault, seen, ...others]) => ({ rule, fault, seen, others })))(
  '$rule catches a manager that $fault',
  async ({ rule, fault, seen, others }) => {
    const flags = ACTIVE_FAULTS.some(([each]) => each === rule) ? ACTIVE : {};
    const violations = having(await check(fault, flags), 'violation');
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
  expect(
    [
      ...new Set(['manager-file', 'mc-activatable', ...[...FAULTS, ...ACTIVE_FAULTS, ...ADVICE].map(([rule]) => rule)]),
    ].sort(),
  ).toEqual(ids.toSorted());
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
