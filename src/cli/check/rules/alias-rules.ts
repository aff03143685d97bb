import { randomBytes } from 'node:crypto';
import { ConnectionInterfaceAliasing as Aliasing, ConnectionInterfaceRenaming as Renaming } from '../../../spec';
import { compareAttribute } from '../compare-attribute';
import { show } from '../compare-values';
import { expectRefusal, NO_SUCH_HANDLE } from '../expect-refusal';
import { lasting } from '../lasting';
import { Skip, type Breaches, type Rule } from '../rule';
import { skipIfDeclined } from '../skip-if-declined';
import type { Trial } from '../trial';

export const aliasRules: readonly Rule[] = [
  {
    id: 'alias-contacts',
    text: 'GetAliases answers for every contact, as the alias attribute does, and refuses an invalid handle.',
    async *check(trial: Trial): Breaches {
      const { probe } = trial;
      const [connection, contacts] = [await trial.connectionWith(Aliasing), await trial.contacts()];
      yield* lasting(async function* () {
        const aliases = await probe.call(connection, Aliasing, 'GetAliases', [contacts]);
        for (const handle of contacts) if (!aliases.has(handle)) yield `GetAliases left out handle ${handle}`;
        yield* compareAttribute(trial, `${Aliasing.name}/alias`, aliases);
      });
      const attempt = probe.call(connection, Aliasing, 'GetAliases', [[NO_SUCH_HANDLE]]);
      yield* expectRefusal(`handle ${NO_SUCH_HANDLE}`, attempt, 'InvalidHandle');
    },
  },
];

/** These come last: on IRC a new alias is a new contact. */
export const renamingRules: readonly Rule[] = [
  {
    id: 'alias-set',
    text: 'SetAliases on oneself leads to AliasesChanged, or to Renamed where a new name is a new contact.',
    needs: 'change',
    async *check(trial: Trial): Breaches {
      const [connection, self] = [await trial.connectionWith(Aliasing), await trial.selfHandle()];
      const before = (await trial.probe.call(connection, Aliasing, 'GetAliases', [[self]])).get(self);
      if (before === undefined) throw new Skip('there is no alias to go back to');
      // Short and plain enough for a nick on any IRC server.
      const alias = `tp${randomBytes(3).toString('hex')}`;
      const told = await rename(trial, alias).catch(skipIfDeclined);
      const restored = await rename(trial, before);
      if (!told) yield `no AliasesChanged said ${show(alias)}`;
      else if (!restored) yield `no AliasesChanged said ${show(before)}, so the alias may still be ${show(alias)}`;
    },
  },
];

/** Tells whether a signal confirmed it. */
async function rename(trial: Trial, alias: string): Promise<boolean> {
  const { probe } = trial;
  const [connection, self] = [await trial.online(), await trial.selfHandle()];
  const since = probe.now;
  await probe.call(connection, Aliasing, 'SetAliases', [new Map([[self, alias]])]);
  const signal = await probe.waitFor(
    connection.owner,
    () =>
      probe.heard(connection, Renaming, 'Renamed', since).find(({ value: [original] }) => original === self) ??
      probe
        .heard(connection, Aliasing, 'AliasesChanged', since)
        .find(({ value: [pairs] }) => pairs.some(([, each]) => each === alias)),
  );
  return signal !== undefined;
}
