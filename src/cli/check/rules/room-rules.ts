import { Properties } from '../../../bus/standard-interfaces';
import { wrapProperties } from '../../../bus/variants';
import { ChannelInterfaceRoomConfig as Config, ChannelInterfaceSubject as Subject, Variant } from '../../../spec';
import type { Descriptor } from '../../../spec';
import { show } from '../compare-values';
import { expectRefusal } from '../expect-refusal';
import { forEachChannelWith } from '../for-each-channel';
import { lasting } from '../lasting';
import { Skip, type Breaches, type Rule } from '../rule';
import { skipIfDeclined } from '../skip-if-declined';
import type { LiveChannel, Trial } from '../trial';

const MARK = 'telepathy-ts check';
/** Settings whose change for a moment turns nobody out and lays nothing open, each with a new value. */
const HARMLESS = { Description: MARK, Title: MARK, Limit: 999 };

export const roomRules: readonly Rule[] = [
  {
    id: 'subject-actor',
    text: "A subject's Actor is the identifier of its ActorHandle, or neither is known.",
    check: forEachChannelWith(Subject, async function* (trial, channel) {
      const { Actor = '', ActorHandle = 0 } = (await trial.probe.getAll(channel, Subject)).value;
      const id = ActorHandle === 0 ? '' : await trial.identify(ActorHandle);
      if (Actor !== id) yield `Actor is ${show(Actor)}, but ActorHandle stands for ${show(id)}`;
    }),
  },
  {
    id: 'subject-set',
    text: 'Once SetSubject has returned, the subject has changed, and PropertiesChanged tells of it.',
    needs: 'change',
    check: forEachChannelWith(Subject, async function* (trial, channel) {
      const { probe } = trial;
      const { Subject: before = '', CanSet } = (await probe.getAll(channel, Subject)).value;
      if (!CanSet) throw new Skip('the subject cannot be set');
      const since = probe.now;
      await probe
        .call(channel, Subject, 'SetSubject', [before === MARK ? `${MARK} again` : MARK])
        .catch(skipIfDeclined);
      try {
        if ((await probe.getAll(channel, Subject)).value.Subject === before) yield 'Subject was still the old one';
        yield* expectChange(trial, channel, Subject, 'Subject', since);
      } finally {
        await probe.call(channel, Subject, 'SetSubject', [before]);
      }
    }),
  },
  {
    id: 'subject-changes',
    text: "The subject's properties are what PropertiesChanged last said.",
    check: forEachChannelWith(Subject, (trial, channel) => lasting(() => compareWithSignals(trial, channel, Subject))),
  },
  {
    id: 'config-values',
    text: 'MutableProperties names properties of RoomConfig, and only a protected room has a Password.',
    check: forEachChannelWith(Config, async function* ({ probe }, channel) {
      const { MutableProperties = [], Password, PasswordProtected } = (await probe.getAll(channel, Config)).value;
      for (const name of MutableProperties) {
        if (!Object.hasOwn(Config.properties, name)) yield `MutableProperties has ${show(name)}`;
      }
      if (Password && !PasswordProtected) yield 'there is a Password, but PasswordProtected is false';
    }),
  },
  {
    id: 'config-update',
    text: 'UpdateConfiguration refuses an unknown property, and PropertiesChanged tells of a change that it accepts.',
    needs: 'change',
    check: forEachChannelWith(Config, async function* (trial, channel) {
      const { probe } = trial;
      const unknown = { NoSuchProperty: new Variant('b', true) };
      yield* expectRefusal('an unknown property', probe.call(channel, Config, 'UpdateConfiguration', [unknown]));

      const { value: before } = await probe.getAll(channel, Config);
      const name = (Object.keys(HARMLESS) as (keyof typeof HARMLESS)[]).find(
        (each) => before.MutableProperties?.includes(each) && before[each] !== HARMLESS[each],
      );
      if (!name || !before.CanUpdateConfiguration || !before.ConfigurationRetrieved) return;
      const update = (value: unknown): Promise<unknown> =>
        probe.call(channel, Config, 'UpdateConfiguration', [wrapProperties(Config, { [name]: value })]);
      const since = probe.now;
      await update(HARMLESS[name]).catch(skipIfDeclined);
      try {
        yield* expectChange(trial, channel, Config, name, since);
      } finally {
        await update(before[name]);
      }
    }),
  },
  {
    id: 'config-changes',
    text: "A room's settings are what PropertiesChanged last said, and ConfigurationRetrieved stays true.",
    check: forEachChannelWith(Config, async function* (trial, channel) {
      yield* lasting(() => compareWithSignals(trial, channel, Config));
      const retrieved = changesOf(trial, channel, Config, 'ConfigurationRetrieved').map((each) => each?.value);
      if (retrieved.includes(true) && retrieved.includes(false, retrieved.indexOf(true))) {
        yield 'ConfigurationRetrieved went back to false';
      }
    }),
  },
];

/** The values that signals have given a property. Undefined stands for a signal that gave its name alone. */
function changesOf(
  { probe }: Trial,
  channel: LiveChannel,
  descriptor: Descriptor,
  name: string,
  since = channel.askedAt,
): (Variant | undefined)[] {
  return probe
    .heard(channel, Properties, 'PropertiesChanged', since)
    .filter(
      ({ value: [owner, changed, invalidated] }) =>
        owner === descriptor.name && (name in changed || invalidated.includes(name)),
    )
    .map(({ value: [, changed] }) => changed[name]);
}

async function* expectChange(
  trial: Trial,
  channel: LiveChannel,
  descriptor: Descriptor,
  name: string,
  since: number,
): Breaches {
  const signalled = await trial.probe.waitFor(channel.owner, () =>
    changesOf(trial, channel, descriptor, name, since).find(Boolean),
  );
  if (!signalled) yield `no PropertiesChanged gave the new ${name}`;
}

async function* compareWithSignals(trial: Trial, channel: LiveChannel, descriptor: Descriptor): Breaches {
  const values = await trial.probe.call(channel, Properties, 'GetAll', [descriptor.name]);
  for (const [name, value] of Object.entries(values)) {
    const said = changesOf(trial, channel, descriptor, name).at(-1);
    if (!said || show(said) === show(value)) continue;
    yield name === 'Password'
      ? 'Password is not what was signalled'
      : `${name} is ${show(value)}, but was signalled as ${show(said)}`;
  }
}
