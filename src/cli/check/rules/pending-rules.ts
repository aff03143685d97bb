import { unwrapProperties } from '../../../bus/variants';
import { Channel, ChannelInterfaceMessages as Messages, ChannelType, ChannelTypeText as Text } from '../../../spec';
import { ConnectionInterfaceRequests as Requests, HandleType } from '../../../spec';
import { show } from '../compare-values';
import { expectRefusal } from '../expect-refusal';
import { forEachChannelWith } from '../for-each-channel';
import { lasting } from '../lasting';
import { awaitAnswer, idOf, isAnswer, readPending, received, sendText } from '../messages';
import { Skip, type Breaches, type Rule } from '../rule';
import type { LiveChannel, Trial } from '../trial';

const NO_SUCH_ID = 0xffff_fff0;

export const pendingRules: readonly Rule[] = [
  {
    id: 'pending-listed',
    text: 'PendingMessages and ListPendingMessages hold what was received and not removed, under distinct IDs.',
    check: forEachChannelWith(Messages, (trial, channel) =>
      lasting(async function* () {
        const { value: pending, at } = await readPending(trial, channel);
        const ids = pending.map(idOf);
        if (new Set(ids).size < ids.length) yield 'two pending messages have one ID';
        for (const id of signalledIds(trial, channel, at)) {
          if (!ids.includes(id)) yield `message ${id} was received and not removed, but is not pending`;
        }
        const legacy = (await trial.probe.call(channel, Text, 'ListPendingMessages', [false])).map(([id]) => id);
        for (const id of new Set([...ids, ...legacy])) {
          if (!ids.includes(id) || !legacy.some((each) => each === id)) yield `only one of the two has message ${id}`;
        }
      }),
    ),
  },
  {
    id: 'pending-unknown-id',
    text: 'AcknowledgePendingMessages refuses an unknown ID with InvalidArgument.',
    check: forEachChannelWith(Messages, async function* (trial, channel) {
      const { value: pending } = await readPending(trial, channel);
      if (pending.some((parts) => idOf(parts) === NO_SUCH_ID)) throw new Skip(`message ${NO_SUCH_ID} exists`);
      const attempt = trial.probe.call(channel, Text, 'AcknowledgePendingMessages', [[NO_SUCH_ID]]);
      yield* expectRefusal(`ID ${NO_SUCH_ID}`, attempt, 'InvalidArgument');
    }),
  },
  {
    id: 'pending-acknowledge',
    text: 'Acknowledging removes a message and says so in PendingMessagesRemoved; with an unknown ID it does nothing.',
    needs: 'send',
    check: forEachChannelWith(Messages, async function* (trial, channel) {
      const { probe } = trial;
      const ours = (await readPending(trial, channel)).value.filter((parts) =>
        trial.sent.some((sent) => isAnswer(parts, sent)),
      );
      const id = ours.map(idOf)[0];
      if (id === undefined) throw new Skip('no echo or report came');
      const isPending = async (): Promise<boolean> => (await readPending(trial, channel)).value.map(idOf).includes(id);

      const attempt = probe.call(channel, Text, 'AcknowledgePendingMessages', [[id, NO_SUCH_ID]]);
      yield* expectRefusal('a list with an unknown ID', attempt);
      if (!(await isPending())) {
        yield `a list with an unknown ID removed message ${id}`;
        return;
      }
      const since = probe.now;
      await probe.call(channel, Text, 'AcknowledgePendingMessages', [[id]]);
      if (await isPending()) yield `message ${id} is still pending`;
      const removal = await probe.waitFor(channel.owner, () =>
        probe.heard(channel, Messages, 'PendingMessagesRemoved', since).find(({ value: [ids] }) => ids.includes(id)),
      );
      if (!removal) yield 'no PendingMessagesRemoved came';
    }),
  },
];

/** These follow the closing of the chat, and open it again. */
export const rescueRules: readonly Rule[] = [
  {
    id: 'pending-rescue',
    text: 'A chat that is closed with an unread message comes back, not Requested, with the message marked as rescued.',
    needs: 'send',
    async *check(trial: Trial): Breaches {
      const { probe } = trial;
      const [first, connection] = [await trial.chat(), await trial.requests()];
      const isOurs = trial.sent.some((sent) => received(trial, first).some(({ value }) => isAnswer(value, sent)));
      if (!isOurs) throw new Skip('no echo or report came');
      const askedAt = probe.now;
      const [, path] = await probe.call(connection, Requests, 'EnsureChannel', [first.request]);
      const chat = { ...first, path, askedAt };
      const sent = await sendText(trial, chat);
      if (!(await awaitAnswer(trial, sent))) throw new Skip('no echo or report came');

      const since = probe.now;
      await probe.call(chat, Channel, 'Close', []);
      const back = await probe.waitFor(chat.owner, () => findReopened(trial, chat, connection.path, since));
      if (!back) {
        yield 'no channel came back';
        return;
      }
      if (back.known.Requested !== false) yield `Requested is ${show(back.known.Requested)}`;
      const rescued = (await readPending(trial, back)).value.filter((parts) => isAnswer(parts, sent));
      if (rescued.length === 0) yield 'the message is lost';
      if (rescued.some(([headers]) => headers?.rescued?.value !== true)) yield 'the message is not marked as rescued';
      await probe.call(back, Text, 'AcknowledgePendingMessages', [rescued.flatMap((parts) => idOf(parts) ?? [])]);
      await probe.call(back, Channel, 'Close', []);
    },
  },
];

/** The IDs that the signals before the place `until` leave in the queue. */
function signalledIds(trial: Trial, channel: LiveChannel, until: number): number[] {
  const removals = trial.probe.heard(channel, Messages, 'PendingMessagesRemoved', channel.askedAt);
  return received(trial, channel).flatMap(({ value, at }) => {
    const id = idOf(value);
    if (id === undefined || at > until) return [];
    return removals.some((removal) => removal.at > at && removal.value[0].includes(id)) ? [] : [id];
  });
}

function findReopened(
  { probe }: Trial,
  chat: LiveChannel,
  connectionPath: string,
  since: number,
): LiveChannel | undefined {
  return probe
    .heard({ owner: chat.owner, path: connectionPath }, Requests, 'NewChannels', since)
    .flatMap(({ value: [channels] }) => channels)
    .map(([path, details]) => ({
      ...chat,
      path,
      details,
      known: unwrapProperties(Channel, details, { qualified: true }),
    }))
    .find(({ known }) => {
      const isChat = known.ChannelType === ChannelType.Text && known.TargetHandleType !== HandleType.Room;
      return isChat && known.TargetHandle === chat.known.TargetHandle;
    });
}
