import { Channel, type Descriptor } from '../../spec';
import { Blocked, Skip, type Breaches, type Rule } from './rule';
import { shortName } from './spec-interfaces';
import type { LiveChannel, LiveConnection, Trial } from './trial';

type ChannelCheck = (trial: Trial, channel: LiveChannel, connection: LiveConnection) => Breaches;

/** Applies a check to the chat and to the room. It is skipped only if it can be applied to neither. */
export function forEachChannel(check: ChannelCheck): Rule['check'] {
  return async function* (trial) {
    const channels = await trial.channels();
    const connection = await trial.requests();
    const skips: Skip[] = [];
    for (const channel of channels) {
      try {
        // A server may turn us out of a room at any time.
        const closed = trial.probe.heard(channel, Channel, 'Closed', channel.repliedAt).length > 0;
        if (closed) throw new Blocked(`the ${channel.label} closed by itself`);
        for await (const line of check(trial, channel, connection)) yield `${channel.label}: ${line}`;
      } catch (error) {
        if (!(error instanceof Skip)) throw error;
        skips.push(error);
      }
    }
    if (skips[0] && skips.length === channels.length) throw skips[0];
  };
}

/** The same, for those of the two that have an interface. */
export function forEachChannelWith({ name }: Descriptor, check: ChannelCheck): Rule['check'] {
  return forEachChannel(async function* (trial, channel, connection) {
    const { Interfaces = [] } = (await trial.probe.getAll(channel, Channel)).value;
    if (!Interfaces.includes(name)) throw new Skip(`no channel has ${shortName(name)}`);
    yield* check(trial, channel, connection);
  });
}
