import { ConnectionInterfaceSimplePresence as Presence, ConnectionPresenceType as Type } from '../../../spec';
import { compareAttribute } from '../compare-attribute';
import { show } from '../compare-values';
import { expectRefusal, NO_SUCH_HANDLE } from '../expect-refusal';
import { lasting } from '../lasting';
import { unlessRefused } from '../probe';
import { Skip, type Breaches, type Rule } from '../rule';
import { skipIfDeclined } from '../skip-if-declined';
import type { Trial } from '../trial';

/** A client may set only a status whose name it knows. */
const KNOWN_STATUSES = ['away', 'busy', 'dnd', 'xa', 'brb', 'available'];

export const presenceRules: readonly Rule[] = [
  {
    id: 'presence-statuses',
    text: 'No status has the type Unset, and every presence is one of Statuses, with its type.',
    async *check(trial: Trial): Breaches {
      const { probe } = trial;
      const connection = await trial.connectionWith(Presence);
      const { Statuses = {} } = (await probe.getAll(connection, Presence)).value;
      for (const [name, [type]] of Object.entries(Statuses)) if (type === Type.Unset) yield `${show(name)} is Unset`;
      const presences = await probe
        .call(connection, Presence, 'GetPresences', [await trial.contacts()])
        .catch(skipIfDeclined);
      for (const [type, status] of presences.values()) {
        const listed = Statuses[status]?.[0];
        if (listed === undefined) yield `Statuses lacks ${show(status)}`;
        else if (listed !== type) yield `${show(status)} came with type ${type}, but has type ${listed} in Statuses`;
      }
    },
  },
  {
    id: 'presence-contacts',
    text: 'GetPresences answers for every contact, as the presence attribute does, and refuses an invalid handle.',
    async *check(trial: Trial): Breaches {
      const { probe } = trial;
      const [connection, contacts] = [await trial.connectionWith(Presence), await trial.contacts()];
      yield* lasting(async function* () {
        const presences = await probe.call(connection, Presence, 'GetPresences', [contacts]).catch(skipIfDeclined);
        for (const handle of contacts) if (!presences.has(handle)) yield `GetPresences left out handle ${handle}`;
        yield* compareAttribute(trial, `${Presence.name}/presence`, presences);
      });
      const attempt = probe.call(connection, Presence, 'GetPresences', [[NO_SUCH_HANDLE]]);
      yield* expectRefusal(`handle ${NO_SUCH_HANDLE}`, attempt, 'InvalidHandle');
    },
  },
  {
    id: 'presence-set',
    text: 'SetPresence leads to PresencesChanged, and refuses an unknown status with InvalidArgument.',
    needs: 'change',
    async *check(trial: Trial): Breaches {
      const { probe } = trial;
      const [connection, self] = [await trial.connectionWith(Presence), await trial.selfHandle()];
      const { Statuses = {} } = (await probe.getAll(connection, Presence)).value;
      const [, before = '', message = ''] =
        (await probe.call(connection, Presence, 'GetPresences', [[self]])).get(self) ?? [];
      const isSettable = (name: string): boolean => Statuses[name]?.[1] ?? false;
      const status = KNOWN_STATUSES.find((name) => name !== before && isSettable(name));
      if (!status || !isSettable(before)) throw new Skip('there are no two statuses to switch between');
      try {
        const since = probe.now;
        await probe.call(connection, Presence, 'SetPresence', [status, '']).catch(skipIfDeclined);
        const signal = await probe.waitFor(connection.owner, () =>
          probe
            .heard(connection, Presence, 'PresencesChanged', since)
            .find(({ value: [all] }) => all.get(self)?.[1] === status),
        );
        if (!signal) yield `no PresencesChanged said ${show(status)}`;
        const attempt = probe.call(connection, Presence, 'SetPresence', ['no-such-status', '']);
        yield* expectRefusal('an unknown status', attempt, 'InvalidArgument');
      } finally {
        await probe.call(connection, Presence, 'SetPresence', [before, message]).catch(unlessRefused);
      }
    },
  },
];
