import { ChannelInterfaceMessages as Messages, ChannelTextMessageType, ChannelTypeText as Text } from '../../../spec';
import { Variant } from '../../../spec';
import { show, showSet } from '../compare-values';
import { forEachChannelWith } from '../for-each-channel';
import { lasting } from '../lasting';
import { awaitAnswer, idOf, incoming, received, sendText, type Parts } from '../messages';
import { unlessRefused } from '../probe';
import { Skip, type Breaches, type Rule } from '../rule';
import type { Trial } from '../trial';

/** From the spec's Message_Header_Key and Delivery_Report_Header_Key. */
const HEADER_TYPES = {
  'message-token': 's',
  'message-sent': 'x',
  'message-received': 'x',
  'message-sender': 'u',
  'message-sender-id': 's',
  'sender-nickname': 's',
  'message-type': 'u',
  'pending-message-id': 'u',
  supersedes: 's',
  scrollback: 'b',
  rescued: 'b',
  'delivery-status': 'u',
  'delivery-token': 's',
};

export const messageRules: readonly Rule[] = [
  {
    id: 'message-support',
    text: 'SupportedContentTypes is in lower case and not empty, and GetMessageTypes agrees with MessageTypes.',
    check: forEachChannelWith(Messages, async function* ({ probe }, channel) {
      const { SupportedContentTypes: types, MessageTypes } = (await probe.getAll(channel, Messages)).value;
      if (types?.length === 0 || types?.some((type) => type !== type.toLowerCase())) {
        yield `SupportedContentTypes is ${show(types)}`;
      }
      const legacy = await probe.call(channel, Text, 'GetMessageTypes', []).catch(unlessRefused);
      if (legacy && MessageTypes && showSet(legacy) !== showSet(MessageTypes)) {
        yield `GetMessageTypes gave ${showSet(legacy)}, but MessageTypes is ${showSet(MessageTypes)}`;
      }
    }),
  },
  {
    id: 'message-sent',
    text: 'SendMessage returns first, then MessageSent gives its token, and Sent comes as often.',
    needs: 'send',
    check: forEachChannelWith(Messages, async function* (trial, channel) {
      const { probe } = trial;
      const sent = await sendText(trial, channel);
      const signal = await probe.waitFor(
        channel.owner,
        () => probe.heard(channel, Messages, 'MessageSent', sent.askedAt)[0],
      );
      if (!signal) {
        yield 'no MessageSent came';
        return;
      }
      if (signal.at < sent.repliedAt) yield 'MessageSent came before the reply';
      const [parts, , token] = signal.value;
      if (token !== sent.token) yield `the reply has the token ${show(sent.token)}, and MessageSent ${show(token)}`;
      yield* checkParts(trial, parts);
      // An answer gives the rules that follow something to judge.
      await awaitAnswer(trial, sent);
      await probe.getAll(channel, Messages);
      const current = probe.heard(channel, Messages, 'MessageSent', sent.askedAt).length;
      const legacy = probe.heard(channel, Text, 'Sent', sent.askedAt).length;
      if (current !== legacy) yield `there were ${current} of MessageSent and ${legacy} of Sent`;
    }),
  },
  {
    id: 'message-refused',
    text: 'When SendMessage fails, neither MessageSent nor Sent is emitted.',
    needs: 'send',
    check: forEachChannelWith(Messages, async function* ({ probe }, channel) {
      const since = probe.now;
      const parts: Parts = [{}, { content: new Variant('s', 'telepathy-ts check') }];
      const token = await probe.call(channel, Messages, 'SendMessage', [parts, 0]).catch(unlessRefused);
      if (token !== undefined) throw new Skip('even a part without a content type was accepted');
      await probe.getAll(channel, Messages);
      if (probe.heard(channel, Messages, 'MessageSent', since).length > 0) yield 'MessageSent came';
      if (probe.heard(channel, Text, 'Sent', since).length > 0) yield 'Sent came';
    }),
  },
  {
    id: 'message-parts',
    text: "An incoming message has a pending ID, headers of the spec's types, and a type for each part.",
    check: forEachChannelWith(Messages, async function* (trial, channel) {
      const messages = await incoming(trial, channel);
      if (messages.length === 0) throw new Skip('no message came');
      for (const parts of messages) {
        if (idOf(parts) === undefined) yield 'a message has no pending-message-id';
        yield* checkParts(trial, parts);
      }
    }),
  },
  {
    id: 'message-received',
    text: 'Each incoming message is told in both MessageReceived and Received.',
    check: forEachChannelWith(Messages, (trial, channel) =>
      lasting(async function* () {
        await trial.probe.getAll(channel, Messages);
        const current = received(trial, channel).map(({ value }) => idOf(value));
        const legacy = trial.probe.heard(channel, Text, 'Received', channel.askedAt).map(({ value: [id] }) => id);
        if (current.length + legacy.length === 0) throw new Skip('no message came');
        for (const id of new Set([...current, ...legacy])) {
          const [a, b] = [current, legacy].map((ids) => ids.filter((each) => each === id).length);
          if (a !== b) yield `message ${id} had ${a} of MessageReceived and ${b} of Received`;
        }
      }),
    ),
  },
];

async function* checkParts(trial: Trial, [headers = {}, ...body]: Parts): Breaches {
  for (const [key, expected] of Object.entries(HEADER_TYPES)) {
    const actual = headers[key]?.signature ?? expected;
    if (actual !== expected) yield `${key} is '${actual}' instead of '${expected}'`;
  }
  const [sender, senderId] = [headers['message-sender']?.value, headers['message-sender-id']?.value];
  if (typeof sender === 'number' && sender !== 0 && senderId !== undefined) {
    const id = await trial.identify(sender);
    if (id !== senderId) yield `message-sender-id is ${show(senderId)}, but message-sender stands for ${show(id)}`;
  }
  if (headers['message-type']?.value === ChannelTextMessageType.DeliveryReport) {
    if (!headers['delivery-status']) yield 'a report has no delivery-status';
    if (headers['delivery-token']?.value === '') yield 'a report has an empty delivery-token';
  }
  const types = body.map((part) => part['content-type']?.value);
  if (types.includes(undefined)) yield 'a part has no content-type';
}
