import { randomBytes } from 'node:crypto';
import { ChannelInterfaceMessages as Messages, Variant, type VariantMap } from '../../spec';
import type { Heard, Target } from './probe';
import { Blocked } from './rule';
import { isTelepathyRefusal, type LiveChannel, type SentMessage, type Trial } from './trial';

/** The headers, then the body. */
export type Parts = readonly VariantMap[];

/** Milliseconds to wait for an echo or a report. Most messages get neither. */
const ANSWER_WAIT = 2000;

export function idOf([headers]: Parts): number | undefined {
  const id = headers?.['pending-message-id']?.value;
  return typeof id === 'number' ? id : undefined;
}

/** Sends a text that says where it comes from, and that nobody else would write. */
export async function sendText(trial: Trial, channel: LiveChannel): Promise<SentMessage> {
  const { probe } = trial;
  const text = `telepathy-ts check ${randomBytes(4).toString('hex')}`;
  const parts: Parts = [{}, { 'content-type': new Variant('s', 'text/plain'), content: new Variant('s', text) }];
  const askedAt = probe.now;
  const reply = await probe.exchange(channel, Messages, 'SendMessage', [parts, 0]).catch((error: unknown) => {
    throw isTelepathyRefusal(error) ? new Blocked(error.message) : error;
  });
  const sent = { channel, text, token: reply.value, askedAt, repliedAt: reply.at };
  trial.sent.push(sent);
  return sent;
}

/** Whether a message is an echo of one that the check sent, or a report on it. No other is ever acknowledged. */
export function isAnswer(parts: Parts, { text, token }: SentMessage): boolean {
  const isReport = token !== '' && parts[0]?.['delivery-token']?.value === token;
  return isReport || parts.slice(1).some(({ content }) => content?.value === text);
}

export async function awaitAnswer(trial: Trial, sent: SentMessage): Promise<Parts | undefined> {
  const find = (): Parts | undefined => received(trial, sent.channel).find(({ value }) => isAnswer(value, sent))?.value;
  return trial.probe.waitFor(sent.channel.owner, find, ANSWER_WAIT);
}

export function received({ probe }: Trial, channel: LiveChannel): Heard<Parts>[] {
  return probe
    .heard(channel, Messages, 'MessageReceived', channel.askedAt)
    .map(({ value, at }) => ({ value: value[0], at }));
}

export async function readPending({ probe }: Trial, channel: Target): Promise<Heard<readonly Parts[]>> {
  const { value, at } = await probe.getAll(channel, Messages);
  return { value: value.PendingMessages ?? [], at };
}

/** All that has been signalled on a channel, and all that waits there. */
export async function incoming(trial: Trial, channel: LiveChannel): Promise<Parts[]> {
  const pending = await readPending(trial, channel);
  return [...received(trial, channel).map(({ value }) => value), ...pending.value];
}
