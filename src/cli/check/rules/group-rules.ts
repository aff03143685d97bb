import { Channel, ChannelGroupFlags, ChannelInterfaceGroup as Group, Connection, HandleType } from '../../../spec';
import type { PropertyValues } from '../../../spec';
import { show, showSet } from '../compare-values';
import type { Heard } from '../probe';
import { Blocked, Skip, type Breaches, type Rule } from '../rule';
import type { LiveChannel, Trial } from '../trial';

type GroupState = Partial<PropertyValues<typeof Group>>;

export const groupRules: readonly Rule[] = [
  {
    id: 'group-changes',
    text: "A group's three lists are what its MembersChanged signals add up to.",
    async *check(trial: Trial): Breaches {
      const { probe } = trial;
      const [room, before] = await readGroup(trial);
      const { SelfHandle: self = 0, Members = [] } = before.value;
      // The members come with the server's answer. A room that wants a password never gives one, and that is no fault.
      if (self !== 0 && !Members.includes(self)) {
        await probe.waitFor(room.owner, () => {
          const changes = probe.heard(room, Group, 'MembersChanged', before.at);
          return changes.find(({ value }) => value[1].includes(self)) ?? probe.heard(room, Channel, 'Closed')[0];
        });
      }
      const [, after] = await readGroup(trial);

      const { firstGroup = before } = await trial.room();
      const expected = placesOf(firstGroup.value);
      for (const { value, at } of probe.heard(room, Group, 'MembersChanged', room.askedAt)) {
        if (at > after.at) break;
        const [, Members, removed, local, RemotePendingMembers] = value;
        for (const handle of removed) expected.delete(handle);
        const LocalPendingMembers = local.map((handle) => [handle, 0, 0, ''] as const);
        for (const entry of placesOf({ Members, LocalPendingMembers, RemotePendingMembers })) expected.set(...entry);
      }
      const actual = placesOf(after.value);
      for (const handle of new Set([...expected.keys(), ...actual.keys()])) {
        const [signalled, listed] = [expected, actual].map((places) => places.get(handle) ?? 'no list');
        if (signalled !== listed) yield `handle ${handle} is in ${listed}, but the signals put it in ${signalled}`;
      }
    },
  },
  {
    id: 'group-disjoint',
    text: "Nobody is in more than one of a group's three lists.",
    async *check(trial: Trial): Breaches {
      const [, { value }] = await readGroup(trial);
      const seen = new Map<number, string>();
      for (const [list, handles] of listsOf(value)) {
        for (const handle of new Set(handles)) {
          if (seen.has(handle)) yield `handle ${handle} is in ${seen.get(handle)} and in ${list}`;
          seen.set(handle, list);
        }
      }
    },
  },
  {
    id: 'group-identifiers',
    text: 'MemberIdentifiers has the right identifier for every handle that the group mentions.',
    async *check(trial: Trial): Breaches {
      const [, { value }] = await readGroup(trial);
      const { MemberIdentifiers, SelfHandle = 0, LocalPendingMembers = [], HandleOwners = [] } = value;
      if (!MemberIdentifiers) throw new Skip('the group has no MemberIdentifiers');
      const actors = LocalPendingMembers.map(([, actor]) => actor);
      const mentioned = new Set([SelfHandle, ...placesOf(value).keys(), ...actors, ...[...HandleOwners].flat()]);
      const handles = [...mentioned].filter((handle) => handle !== 0);
      const ids = await trial.probe.call(await trial.online(), Connection, 'InspectHandles', [
        HandleType.Contact,
        handles,
      ]);
      for (const [index, handle] of handles.entries()) {
        const id = MemberIdentifiers.get(handle);
        if (id !== ids[index]) yield `for ${show(ids[index])} it has ${id === undefined ? 'nothing' : show(id)}`;
      }
    },
  },
  {
    id: 'group-detailed',
    text: 'A group with the Members_Changed_Detailed flag tells each change in both signals.',
    async *check(trial: Trial): Breaches {
      const { probe } = trial;
      const [room, { value, at: until }] = await readGroup(trial);
      if (!((value.GroupFlags ?? 0) & ChannelGroupFlags.MembersChangedDetailed)) throw new Skip('the flag is not set');
      // A change that was half told at `until` is whole after one more round trip.
      await readGroup(trial);
      const plain = probe.heard(room, Group, 'MembersChanged', room.askedAt);
      const detailed = probe.heard(room, Group, 'MembersChangedDetailed', room.askedAt);
      const told = [
        plain.map(({ value: [, ...lists], at }) => ({ value: describeChange(lists), at })),
        detailed.map(({ value: lists, at }) => ({ value: describeChange(lists), at })),
      ];
      for (const { value: change, at } of told.flat()) {
        const inBoth = told.every((signals) => signals.some((each) => each.value === change));
        if (at < until && !inBoth) yield `only one signal said ${change}`;
      }
    },
  },
];

async function readGroup(trial: Trial): Promise<[LiveChannel, Heard<GroupState>]> {
  const { probe } = trial;
  const room = await trial.room();
  try {
    const { Interfaces = [] } = (await probe.getAll(room, Channel)).value;
    if (!Interfaces.includes(Group.name)) throw new Skip('the room has no Group');
    return [room, await probe.getAll(room, Group)];
  } catch (error) {
    const closed = probe.heard(room, Channel, 'Closed', room.repliedAt).length > 0;
    throw closed ? new Blocked('the room closed by itself') : error;
  }
}

function listsOf(state: GroupState): [string, readonly number[]][] {
  return [
    ['RemotePendingMembers', state.RemotePendingMembers ?? []],
    ['LocalPendingMembers', state.LocalPendingMembers?.map(([handle]) => handle) ?? []],
    ['Members', state.Members ?? []],
  ];
}

/** The name of the list that each handle is in. */
function placesOf(state: GroupState): Map<number, string> {
  return new Map(listsOf(state).flatMap(([list, handles]) => handles.map((handle) => [handle, list] as const)));
}

function describeChange(lists: readonly unknown[]): string {
  const names = ['added', 'removed', 'local pending', 'remote pending'];
  return names.map((name, index) => `${name} ${showSet(lists[index] as number[])}`).join(', ');
}
