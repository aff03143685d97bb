import { BusDaemon } from '../../../bus/standard-interfaces';
import { Channel, ChannelInterfaceDestroyable as Destroyable } from '../../../spec';
import { MANAGER_PREFIX } from '../../../spec/well-known-names';
import { DAEMON } from '../probe';
import type { Breaches } from '../rule';
import type { Trial } from '../trial';
import { adviceOf, lacking } from './advice';

export const missionControlAdvice = adviceOf('Mission Control', [
  {
    id: 'mc-activatable',
    text: 'Mission Control has the bus start a manager, which takes a .service file.',
    async *check(trial: Trial): Breaches {
      await trial.manager();
      const { probe, subject } = trial;
      const name = MANAGER_PREFIX + subject.manager;
      const names = await probe.call(DAEMON, BusDaemon, 'ListActivatableNames', []);
      if (!names.includes(name)) yield `the bus cannot start ${name}`;
    },
  },
  {
    id: 'mc-destroyable',
    text: 'Mission Control needs Destroyable to be rid of a chat that nobody handles, since Close brings it back.',
    async *check(trial: Trial): Breaches {
      yield* lacking((await trial.probe.getAll(await trial.chat(), Channel)).value.Interfaces, [Destroyable]);
    },
  },
]);
