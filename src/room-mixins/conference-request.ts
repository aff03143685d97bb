import { TelepathyError, type BaseChannel, type ChannelConnection, type ChannelRequest, type Handle } from '../core';
import { ChannelInterfaceConference } from '../spec/generated/channel-interface-conference';
import { HandleType } from '../spec/generated/connection';

/** How a conference begins. */
export interface ConferenceStart {
  readonly channels: readonly BaseChannel[];
  /** Those named in the request, and the contacts of `channels`. */
  readonly invitees: readonly Handle[];
  readonly message: string;
}

/** Reads a request's Conference properties. Throws the spec's error for a bad channel, handle or identifier. */
export function readConferenceRequest(request: ChannelRequest): ConferenceStart {
  const { connection, type } = request;
  const given = request.properties(ChannelInterfaceConference);
  const { InitialChannels = [], InitialInviteeHandles = [], InitialInviteeIDs = [], InvitationMessage = '' } = given;
  const channels = [...new Set(InitialChannels)].map((path) => findMergeable(connection, type, path));
  connection.contactHandles.check(InitialInviteeHandles);
  const invitees = new Set([
    ...InitialInviteeHandles,
    ...InitialInviteeIDs.map((id) => connection.contactHandles.ensure(id)),
    ...channels.map((channel) => channel.targetHandle),
  ]);
  return { channels, invitees: [...invitees], message: InvitationMessage };
}

/** The channel at `path`, which must be a one-to-one channel of the conference's type. */
export function findMergeable(connection: ChannelConnection, type: string, path: string): BaseChannel {
  const channel = connection.findChannel(path);
  if (channel?.type === type && channel.targetHandleType === HandleType.Contact) return channel;
  throw new TelepathyError('InvalidArgument', `${path} is not a one-to-one ${type} channel of this connection`);
}
