import type { CallOptions } from '../../bus/pending-calls';
import { ChannelTypeDBusTube as DBusTube } from '../../spec/generated/channel-type-dbus-tube';
import { ChannelTypeStreamTube as StreamTube } from '../../spec/generated/channel-type-stream-tube';
import { HandleType } from '../../spec/generated/connection';
import type { ChannelFilter } from '../channels/channel-filter';
import { channelProperties, type ChannelSpec } from '../channels/channel-spec';
import type { Connection } from '../connections/connection';
import type { Contact } from '../contacts/contact';
import { InvalidatedError } from '../proxy/invalidated-error';
import { DBusTubeChannel } from './dbus-tube-channel';
import { StreamTubeChannel } from './stream-tube-channel';

/** To whom a tube is offered. */
export type TubeTarget = { readonly contact: Contact | string } | { readonly room: string };

/** The channel that offers a stream tube. */
export function streamTubeSpec(target: TubeTarget, service: string): ChannelSpec {
  return { ...target, type: StreamTube.name, properties: [channelProperties(StreamTube, { Service: service })] };
}

/** The channel that offers a D-Bus tube. */
export function dbusTubeSpec(target: TubeTarget, service: string): ChannelSpec {
  return { ...target, type: DBusTube.name, properties: [channelProperties(DBusTube, { ServiceName: service })] };
}

/** One service's stream tubes, for a handler or for `setCapabilities`. */
export function streamTubeFilter(service: string, target = HandleType.Contact): ChannelFilter {
  return { target, type: StreamTube.name, properties: [channelProperties(StreamTube, { Service: service })] };
}

/** One service's D-Bus tubes, for a handler or for `setCapabilities`. */
export function dbusTubeFilter(service: string, target = HandleType.Contact): ChannelFilter {
  return { target, type: DBusTube.name, properties: [channelProperties(DBusTube, { ServiceName: service })] };
}

/** A stream tube of which nobody knows until its `offer`. */
export async function createStreamTube(
  connection: Connection,
  target: TubeTarget,
  service: string,
  options?: CallOptions,
): Promise<StreamTubeChannel> {
  const channel = await connection.createChannel(streamTubeSpec(target, service), options);
  if (channel instanceof StreamTubeChannel) return channel;
  throw new InvalidatedError('Inconsistent', `asked for a stream tube, and got a ${channel.type}`);
}

/** A D-Bus tube of which nobody knows until its `offer`. */
export async function createDBusTube(
  connection: Connection,
  target: TubeTarget,
  service: string,
  options?: CallOptions,
): Promise<DBusTubeChannel> {
  const channel = await connection.createChannel(dbusTubeSpec(target, service), options);
  if (channel instanceof DBusTubeChannel) return channel;
  throw new InvalidatedError('Inconsistent', `asked for a D-Bus tube, and got a ${channel.type}`);
}
