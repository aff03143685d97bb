import { DBusError } from '../../bus/errors';
import { Channel as ChannelInterface } from '../../spec/generated/channel';
import type { ChannelDetails } from '../../spec/generated/connection-interface-requests';
import type { Account } from '../accounts/account';
import { Channel } from '../channels/channel';
import type { ClientFactory } from '../client-factory';
import type { Connection } from '../connections/connection';
import * as internal from '../proxy/internal';

/** Which of these says "no such object" depends on the service's D-Bus library. */
const GONE = /^org\.freedesktop\.DBus\.Error\.Unknown(Object|Interface|Method)$/;

/** Channels and where they come from, all prepared with what the factory wants. */
export interface DispatchedChannels {
  readonly account: Account;
  readonly connection: Connection;
  /** Mission Control dispatches one at a time. */
  readonly channels: readonly Channel[];
}

const isGone = (error: unknown): boolean => error instanceof DBusError && GONE.test(error.dbusName);

/** Leaves out the channels that have closed. */
export async function prepareChannels(
  factory: ClientFactory,
  accountPath: string,
  connectionPath: string,
  details: readonly ChannelDetails[],
): Promise<DispatchedChannels> {
  const account = await factory.account(accountPath);
  const connection = await factory.connection(connectionPath, account);
  const outcomes = await Promise.allSettled(details.map((each) => prepareChannel(connection, each)));
  const channels = outcomes.flatMap((outcome) => (outcome.status === 'fulfilled' ? [outcome.value] : []));
  return { account, connection, channels };
}

/** Rejects if the channel has closed. */
export async function prepareChannel(connection: Connection, [path, properties]: ChannelDetails): Promise<Channel> {
  const { factory } = connection;
  const watched = factory.known(Channel, path) !== undefined;
  const channel = await factory.channel(connection, path, properties);
  if (watched) return channel;
  // The news came by way of the dispatcher, so the channel may have closed before its proxy could hear that.
  await channel
    .get(ChannelInterface, 'ChannelType')
    .catch((error: unknown) => isGone(error) && channel[internal.markClosed]());
  channel.signal.throwIfAborted();
  return channel;
}
