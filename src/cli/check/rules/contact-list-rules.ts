import { Connection, ConnectionInterfaceContactList as List, ContactListState as State } from '../../../spec';
import { HandleType, SubscriptionState, type VariantMap } from '../../../spec';
import { show, showSet } from '../compare-values';
import { expectRefusal } from '../expect-refusal';
import { lasting } from '../lasting';
import type { Heard } from '../probe';
import { Skip, type Breaches, type Rule } from '../rule';
import type { Trial } from '../trial';

const DIRECTIONS = ['subscribe', 'publish'];
const { No, RemovedRemotely, Ask, Yes } = SubscriptionState;
const KNOWN_STATES: readonly unknown[] = [No, RemovedRemotely, Ask, Yes];
/** How the spec reads a contact who is not on the list. */
const UNLISTED = show([No, No]);

export const contactListRules: readonly Rule[] = [
  {
    id: 'list-state',
    text: 'ContactListState is what ContactListStateChanged last said.',
    async *check(trial: Trial): Breaches {
      const connection = await trial.connectionWith(List);
      yield* lasting(async function* () {
        const { value, at } = await trial.probe.getAll(connection, List);
        const signals = trial.probe.heard(connection, List, 'ContactListStateChanged', connection.madeAt);
        const [said] = signals.findLast((signal) => signal.at < at)?.value ?? [];
        // Without a signal it has not changed, and before Connected it cannot have been Success.
        const holds = said === undefined ? value.ContactListState !== State.Success : value.ContactListState === said;
        if (!holds) yield `it is ${value.ContactListState}, but the signals said ${said ?? 'nothing'}`;
      });
    },
  },
  {
    id: 'list-attributes',
    text: 'Everyone on the contact list has the right identifier, and a known subscribe and publish state.',
    async *check(trial: Trial): Breaches {
      const { value: list } = await readList(trial);
      const ids = await trial.probe.call(await trial.online(), Connection, 'InspectHandles', [
        HandleType.Contact,
        [...list.keys()],
      ]);
      for (const [index, attributes] of [...list.values()].entries()) {
        const [id, given] = [ids[index], attributes[`${Connection.name}/contact-id`]?.value];
        if (given !== id) yield `${show(id)} has the contact-id ${show(given)}`;
        for (const [direction, state] of statesOf(attributes).entries()) {
          if (!KNOWN_STATES.includes(state)) yield `${show(id)} has the ${DIRECTIONS[direction]} state ${show(state)}`;
        }
      }
    },
  },
  {
    id: 'list-changes',
    text: 'The contact list is what its signals add up to, and ContactsChanged follows each ContactsChangedWithID.',
    check: (trial: Trial): Breaches => lasting(() => compareWithSignals(trial)),
  },
  {
    id: 'list-read-only',
    text: 'A contact list that cannot be changed refuses RequestSubscription, AuthorizePublication and RemoveContacts.',
    needs: 'change',
    async *check(trial: Trial): Breaches {
      const { probe } = trial;
      await readList(trial);
      const [connection, self] = [await trial.online(), await trial.selfHandle()];
      if ((await probe.getAll(connection, List)).value.CanChangeContactList) throw new Skip('the list can be changed');
      yield* expectRefusal('RequestSubscription', probe.call(connection, List, 'RequestSubscription', [[self], '']));
      for (const method of ['AuthorizePublication', 'RemoveContacts'] as const) {
        yield* expectRefusal(method, probe.call(connection, List, method, [[self]]));
      }
    },
  },
];

async function* compareWithSignals(trial: Trial): Breaches {
  const { probe } = trial;
  const { value: list, at: until } = await readList(trial);
  const connection = await trial.online();
  const plain = probe.heard(connection, List, 'ContactsChanged', connection.madeAt);
  for (const { value, at } of probe.heard(connection, List, 'ContactsChangedWithID', connection.madeAt)) {
    const [changes, identifiers, removals] = value;
    const [nextChanges, nextRemovals = []] = plain.find((signal) => signal.at > at)?.value ?? [];
    if (show(nextChanges) !== show(changes) || showSet(nextRemovals) !== showSet(removals.keys())) {
      yield 'a ContactsChangedWithID was not followed by the same ContactsChanged';
    }
    for (const handle of changes.keys()) {
      if (!identifiers.has(handle)) yield `handle ${handle} changed without an identifier`;
      if (removals.has(handle)) yield `handle ${handle} was both changed and removed`;
    }
  }

  const signalled = new Map<number, string>();
  for (const { value, at } of plain) {
    if (at > until) break;
    for (const [handle, [subscribe, publish]] of value[0]) signalled.set(handle, show([subscribe, publish]));
    for (const handle of value[1]) signalled.delete(handle);
  }
  for (const handle of new Set([...signalled.keys(), ...list.keys()])) {
    const attributes = list.get(handle);
    const [listed, said] = [attributes ? show(statesOf(attributes)) : UNLISTED, signalled.get(handle) ?? UNLISTED];
    if (listed !== said) yield `handle ${handle} has the states ${listed}, but the signals say ${said}`;
  }
}

/** A server that is slow to give the list, or will not, is no fault of the manager's. */
async function readList(trial: Trial): Promise<Heard<ReadonlyMap<number, VariantMap>>> {
  const { probe } = trial;
  const connection = await trial.connectionWith(List);
  const { value, at } = await probe.getAll(connection, List);
  let state = value.ContactListState;
  if (state === State.Waiting) {
    const next = await probe.waitFor(
      connection.owner,
      () => probe.heard(connection, List, 'ContactListStateChanged', at)[0],
    );
    state = next?.value[0];
  }
  if (state !== State.Success) throw new Skip('the contact list has not come');
  return probe.exchange(connection, List, 'GetContactListAttributes', [[], false]);
}

function statesOf(attributes: VariantMap): unknown[] {
  return DIRECTIONS.map((direction) => attributes[`${List.name}/${direction}`]?.value);
}
