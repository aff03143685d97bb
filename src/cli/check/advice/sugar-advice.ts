import {
  ChannelInterfaceGroup as Group,
  ChannelTypeContactList,
  ConnectionInterfaceAliasing,
  HandleType,
} from '../../../spec';
import { ConnectionInterfaceContactCapabilities, ConnectionInterfaceContacts } from '../../../spec';
import { ConnectionInterfaceRequests as Requests, ConnectionInterfaceSimplePresence } from '../../../spec';
import { method } from '../../../spec/runtime';
import { isRefusal, shortError } from '../probe';
import type { Breaches, Rule } from '../rule';
import { channelRequest, type Trial } from '../trial';
import { adviceOf, lacking } from './advice';

const BuddyInfo = { name: 'org.laptop.Telepathy.BuddyInfo' };

/** As much of it as an activity calls when it starts. */
export const ActivityProperties = {
  name: 'org.laptop.Telepathy.ActivityProperties',
  methods: { GetActivity: method<[id: string], number>({ Activity_ID: 's' }, { Room: 'u' }) },
  signals: {},
  properties: {},
  contactAttributes: {},
} as const;

const rules: readonly Rule[] = [
  {
    id: 'sugar-interfaces',
    text: 'Sugar needs BuddyInfo and ActivityProperties before Connect, then contacts with aliases, presence and capabilities.',
    async *check(trial: Trial): Breaches {
      for (const line of lacking(await trial.earlyInterfaces(), [BuddyInfo, ActivityProperties])) {
        yield `before Connect ${line}`;
      }
      yield* lacking((await trial.online()).properties.Interfaces, [
        ConnectionInterfaceContacts,
        ConnectionInterfaceAliasing,
        ConnectionInterfaceSimplePresence,
        ConnectionInterfaceContactCapabilities,
      ]);
    },
  },
  {
    id: 'sugar-activity',
    text: 'A Sugar activity dies at its start unless GetActivity fails with NotAvailable or UnknownMethod.',
    async *check(trial: Trial): Breaches {
      try {
        await trial.probe.call(await trial.online(), ActivityProperties, 'GetActivity', ['0'.repeat(40)]);
        yield 'it found an activity that nobody shares';
      } catch (error) {
        if (!isRefusal(error) || !['NotAvailable', 'UnknownMethod'].includes(shortError(error))) throw error;
      }
    },
  },
  {
    id: 'sugar-subscribe',
    text: "Sugar finds its neighbours in the Members of the ContactList channel 'subscribe'.",
    async *check(trial: Trial): Breaches {
      const { probe } = trial;
      const connection = await trial.requests();
      const request = channelRequest({
        ChannelType: ChannelTypeContactList.name,
        TargetHandleType: HandleType.List,
        TargetID: 'subscribe',
      });
      const [, path] = await probe.call(connection, Requests, 'EnsureChannel', [request]);
      const { Members } = (await probe.getAll({ owner: connection.owner, path }, Group)).value;
      if (!Members) yield 'the channel has no Members';
    },
  },
];

export const sugarAdvice = adviceOf('Sugar', rules, 'local-xmpp');
