// What two users of running daemons do together, from start to end.

import { text } from 'node:stream/consumers';
import { HandleType } from '../../../src';
import { ChannelInterfaceGroup as Group, ChannelTypeStreamTube as StreamTube } from '../../../src/spec';
import { ConnectionInterfaceRequests as Requests, FileTransferState } from '../../../src/spec';
import type { ChannelDetails, Variant, VariantMap } from '../../../src/spec';
import { dial, UNIX } from '../../file-transfer/transfers';
import { streamRequest } from '../../tubes/stream-tubes';
import { FileChannel } from './files/file-channel';
import { plain, type User } from './user';

/** The first channel that the user has been or will be told of, and that fits. */
export async function announced(user: User, fits: (properties: Record<string, unknown>) => boolean) {
  const find = ([all]: readonly unknown[]) => (all as ChannelDetails[]).find(([, each]) => fits(plain(each)));
  return user.at(find(await user.wire.waitFor('NewChannels', (args) => find(args) !== undefined))![0]);
}

export async function meetIn(room: string, host: User, guest: User) {
  const { handle } = await host.contact(guest.id);
  await (await host.open(room, HandleType.Room)).call(Group, 'AddMembers', [[handle], '']);
  const invitation = await announced(guest, ({ TargetID }) => TargetID === room);
  await invitation.call(Group, 'AddMembers', [[await invitation.get(Group, 'SelfHandle')], '']);
}

/** It must be the first file that `to` is offered. Gives the sender's channel and the receiver's. */
export async function sendFile(from: User, to: User, content: string, extra: VariantMap = {}) {
  const outgoing = await FileChannel.offer(from, from.connection, to.id, content.length, extra);
  const incoming = await FileChannel.offered(to);
  const [source, sink] = await Promise.all([outgoing.provide(), incoming.accept()]);
  source.end(content);
  expect(await text(sink)).toBe(content);
  for (const channel of [incoming, outgoing]) expect((await channel.outcome())[0]).toBe(FileTransferState.Completed);
  return [outgoing.remote, incoming.remote];
}

/** Offers a listening socket to a contact or a room. */
export async function offerTube(from: User, target: string, service: string, address: Variant, type?: HandleType) {
  const request = streamRequest(target, service, type ?? HandleType.Contact);
  const offered = from.at((await from.connection.call(Requests, 'CreateChannel', [request]))[0]);
  await offered.call(StreamTube, 'Offer', [0, address, 0, {}]);
  return offered;
}

export async function acceptTube(user: User, service: string) {
  const channel = await announced(user, ({ Service }) => Service === service);
  const address = await channel.call(StreamTube, 'Accept', [...UNIX]);
  return { channel, connect: () => dial(address, { allowHalfOpen: true }) };
}
