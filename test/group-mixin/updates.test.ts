import fc from 'fast-check';
import { ChannelGroupChangeReason as Reason, GroupMixin, TelepathyError, type GroupChange } from '../../src';
import { ChannelInterfaceGroup as Group, ChannelTypeText, Variant, type VariantMap } from '../../src/spec';
import { useRooms } from '../support/rooms';

const { open } = useRooms();
const plainGroup = () => ({ group: new GroupMixin() });

test('an update signals only what moved, with its details', async () => {
  const { group, heard, ann, bob, cat } = await open(plainGroup);
  group.update({ members: [ann, bob] });
  await heard();

  const error = new TelepathyError('ServiceBusy', 'overloaded');
  group.update({ members: [ann], removed: [bob, cat], actor: ann, reason: Reason.Kicked, message: 'out', error });
  group.update({ members: [ann], removed: [bob], message: 'nothing moves' });
  const identifiers = new Map([
    [ann, 'ann'],
    [bob, 'bob'],
  ]);
  const details = {
    actor: new Variant('u', ann),
    'change-reason': new Variant('u', Reason.Kicked),
    'contact-ids': new Variant('a{us}', identifiers),
    message: new Variant('s', 'out'),
    error: new Variant('s', error.dbusName),
    'debug-message': new Variant('s', 'overloaded'),
  };
  expect(await heard()).toEqual([
    ['MembersChanged', 'out', [], [bob], [], [], ann, Reason.Kicked],
    ['MembersChangedDetailed', [], [bob], [], [], details],
  ]);
});

test('an invitation makes the user local pending, with who asked and why', async () => {
  const { group, heard, connection, ann } = await open(plainGroup);
  group.invited(ann, 'lunch?');
  expect(group.selfStanding).toBe('localPending');
  const [changed] = await heard();
  expect(changed).toEqual(['MembersChanged', 'lunch?', [], [], [connection.selfHandle], [], ann, Reason.Invited]);
});

test('a bad update throws and changes nothing', async () => {
  const { group, heard, ann } = await open(plainGroup);
  expect(() => group.update({ members: [ann, 999] })).toThrow('999 is not a valid handle');
  expect(() => group.update({ members: [ann], actor: 999 })).toThrow('999 is not a valid handle');
  expect(() => group.update({ members: [ann], removed: [ann] })).toThrow('cannot be in both');
  expect([group.members, await heard()]).toEqual([[], []]);
});

test('an update looks only at the contacts that it names', async () => {
  const isChannelSpecific = jest.fn(() => true);
  const { group, session, connection, ann } = await open(() => ({ group: new GroupMixin({ isChannelSpecific }) }));
  group.update({ members: Array.from({ length: 2000 }, (_, index) => session.handle(`user${index}`)) });
  isChannelSpecific.mockClear();
  const inspect = jest.spyOn(connection.contactHandles, 'inspect');
  group.update({ members: [ann] });
  expect(new Set([...inspect.mock.calls, ...isChannelSpecific.mock.calls].flat())).toEqual(new Set([ann]));
});

test("the user's rename follows the connection's, and they are the new self before the old one leaves", async () => {
  const { group, session, connection, heard, me } = await open(plainGroup);
  group.update({ members: [me] });
  await heard();
  connection['setSelfId']('myself');
  const myself = session.handle('myself');
  expect(await heard('SelfContactChanged', 'MembersChanged')).toEqual([
    ['SelfContactChanged', myself, 'myself'],
    ['SelfContactChanged', myself, 'myself'],
    ['MembersChanged', '', [myself], [me], [], [], myself, Reason.Renamed],
  ]);
});

test('messages are sent as the channel-specific self, whose owner is the user', async () => {
  const { group, remote, heard, me, ann } = await open(() => ({
    group: new GroupMixin({ isChannelSpecific: (contact) => contact !== 1 }),
  }));
  group.setSelf(ann);
  await remote.call(ChannelTypeText, 'Send', [0, 'hi']);
  const [[, parts]] = await heard('MessageSent');
  expect((parts as VariantMap[])[0]['message-sender-id'].value).toBe('ann');
  expect(await remote.get(Group, 'HandleOwners')).toEqual(new Map([[ann, me]]));
});

/** A client that knows only what signals tell it, and insists on being able to name every handle. */
class Follower {
  readonly standings = new Map<number, unknown>();
  readonly owners = new Map<number, number>();
  readonly ids = new Map<number, string>();

  constructor(
    public self: number,
    private readonly isSpecific: (handle: number) => boolean,
  ) {}

  hear([name, ...args]: [string, ...unknown[]]) {
    if (name === 'MembersChangedDetailed') this.membersChanged(...(args as Parameters<Follower['membersChanged']>));
    if (name === 'HandleOwnersChangedDetailed') this.ownersChanged(...(args as Parameters<Follower['ownersChanged']>));
    if (name === 'SelfContactChanged') this.ids.set((this.self = args[0] as number), args[1] as string);
  }

  private membersChanged(added: number[], removed: number[], local: number[], remote: number[], details: VariantMap) {
    const {
      actor = 0,
      'change-reason': reason = 0,
      message = '',
    } = Object.fromEntries(Object.entries(details).map(([key, { value }]) => [key, value]));
    const ids = details['contact-ids'].value as Map<number, string>;
    const moved = [...added, ...removed, ...local, ...remote];
    expect(new Set(moved).size).toBe(moved.length);
    for (const handle of [...moved, actor as number].filter(Boolean)) {
      expect([ids.has(handle), this.owners.has(handle)]).toEqual([true, this.isSpecific(handle)]);
      this.ids.set(handle, ids.get(handle)!);
    }
    const move = (handle: number, standing: unknown) => {
      expect(this.standings.get(handle)).not.toEqual(standing);
      if (standing) this.standings.set(handle, standing);
      else this.standings.delete(handle);
    };
    for (const handle of added) move(handle, 'member');
    for (const handle of remote) move(handle, 'remote');
    for (const handle of local) move(handle, [handle, actor, reason, message]);
    for (const handle of removed) move(handle, undefined);
  }

  private ownersChanged(added: Map<number, number>, removed: number[], ids: Map<number, string>) {
    for (const [handle, id] of ids) this.ids.set(handle, id);
    for (const [handle, owner] of added) {
      expect(this.owners.get(handle)).not.toBe(owner);
      this.owners.set(handle, owner);
    }
    for (const handle of removed)
      expect([this.owners.delete(handle), this.standings.has(handle)]).toEqual([true, false]);
  }
}

test('after any history, a client that follows the signals holds what GetAll returns', async () => {
  const isSpecific = (handle: number) => handle > 4;
  const { group, session, remote, heard, me } = await open(() => ({
    group: new GroupMixin({ isChannelSpecific: isSpecific }),
  }));
  for (const name of ['a', 'b', 'c', 'd', 'e']) session.handle(`lounge/${name}`);
  const follower = new Follower(me, isSpecific);
  follower.ids.set(me, 'me');

  const contact = fc.integer({ min: 1, max: 9 });
  const specific = fc.integer({ min: 5, max: 9 });
  const place = fc.constantFrom('members', 'localPending', 'remotePending', 'removed');
  const update = fc
    .record({
      moves: fc.uniqueArray(fc.tuple(contact, place), { selector: ([handle]) => handle, maxLength: 4 }),
      owners: fc.array(fc.tuple(specific, fc.integer({ min: 0, max: 4 })), { maxLength: 1 }),
      actor: fc.integer({ min: 0, max: 9 }),
      reason: fc.constantFrom(Reason.None, Reason.Invited),
      message: fc.constantFrom('', 'hello'),
    })
    .map(({ moves, ...details }) => () => {
      const lists: Record<string, number[]> = {};
      for (const [handle, where] of moves) (lists[where] ??= []).push(handle);
      group.update({ ...lists, ...details } as GroupChange);
    });
  const rename = fc.tuple(specific, specific).map(
    ([from, to]) =>
      () =>
        group.rename(from, to),
  );
  const setSelf = specific.map((handle) => () => group.setSelf(handle));
  const step = fc.oneof({ arbitrary: update, weight: 6 }, rename, setSelf);

  const property = fc.asyncProperty(fc.array(step, { maxLength: 6 }), async (steps) => {
    for (const run of steps) run();
    for (const signal of await heard()) follower.hear(signal);
    const all = await remote.getAll(Group);
    const standings = new Map<number, unknown>([
      ...all.Members!.map((handle) => [handle, 'member'] as const),
      ...all.RemotePendingMembers!.map((handle) => [handle, 'remote'] as const),
      ...all.LocalPendingMembers!.map((info) => [info[0], info] as const),
    ]);
    expect(standings.size).toBe(
      all.Members!.length + all.RemotePendingMembers!.length + all.LocalPendingMembers!.length,
    );
    expect([follower.standings, follower.owners, follower.self]).toEqual([standings, all.HandleOwners, all.SelfHandle]);

    const actors = all.LocalPendingMembers!.map(([, actor]) => actor);
    const visible = [all.SelfHandle!, ...standings.keys(), ...actors];
    expect(new Set(all.HandleOwners!.keys())).toEqual(new Set(visible.filter(isSpecific)));
    const named = [...visible, ...all.HandleOwners!.values()].filter(Boolean);
    expect(all.MemberIdentifiers).toEqual(new Map(named.map((handle) => [handle, follower.ids.get(handle)])));
  });
  await fc.assert(property, { seed: 3, numRuns: 300, endOnFailure: true });
});
