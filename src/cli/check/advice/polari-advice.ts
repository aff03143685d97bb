import { Channel, ChannelInterfaceGroup, ChannelInterfaceMessages as Messages } from '../../../spec';
import { ChannelInterfaceSubject, ConnectionInterfaceAliasing as Aliasing } from '../../../spec';
import { ConnectionInterfaceContactInfo, ConnectionInterfaceContacts } from '../../../spec';
import { show } from '../compare-values';
import { forEachChannelWith } from '../for-each-channel';
import { incoming } from '../messages';
import { Skip, type Breaches, type Rule } from '../rule';
import type { Trial } from '../trial';
import { adviceOf, lacking } from './advice';

const rules: readonly Rule[] = [
  {
    id: 'polari-interfaces',
    text: 'Polari needs Contacts, Aliasing and ContactInfo, and Messages, Group and Subject in a room.',
    async *check(trial: Trial): Breaches {
      const { Interfaces } = (await trial.online()).properties;
      yield* lacking(Interfaces, [ConnectionInterfaceContacts, Aliasing, ConnectionInterfaceContactInfo]);
      if (trial.subject.room === undefined) return;
      const { value: room } = await trial.probe.getAll(await trial.room(), Channel);
      yield* lacking(room.Interfaces, [Messages, ChannelInterfaceGroup, ChannelInterfaceSubject]);
    },
  },
  {
    id: 'polari-identifiers',
    text: "Polari finds a channel only if its identifier is the contact's alias, or the room's name, in lower case.",
    async *check(trial: Trial): Breaches {
      const connection = await trial.connectionWith(Aliasing);
      const aliases = await trial.probe.call(connection, Aliasing, 'GetAliases', [await trial.contacts()]);
      for (const [handle, alias] of aliases) {
        const id = await trial.identify(handle);
        if (id !== alias.toLowerCase()) yield `the alias ${show(alias)} has the identifier ${show(id)}`;
      }
      const { room } = trial.subject;
      if (room === undefined) return;
      const { TargetID } = (await trial.room()).known;
      if (TargetID !== room.toLowerCase()) yield `the room ${show(room)} has the identifier ${show(TargetID)}`;
    },
  },
  {
    id: 'polari-senders',
    text: 'Polari throws on a message that has no sender.',
    check: forEachChannelWith(Messages, async function* (trial, channel) {
      const messages = await incoming(trial, channel);
      if (messages.length === 0) throw new Skip('no message came');
      if (messages.some(([headers]) => !headers?.['message-sender']?.value)) yield 'a message has no message-sender';
    }),
  },
];

export const polariAdvice = adviceOf('Polari', rules, 'irc');
