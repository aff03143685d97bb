// The client side: what a bot, a chat program or a connection manager's tests need.

export { ChannelType } from '../spec/channel-type';
export { ChannelChatState } from '../spec/generated/channel-interface-chat-state';
export { ChannelGroupChangeReason, ChannelGroupFlags } from '../spec/generated/channel-interface-group';
export { DeliveryStatus } from '../spec/generated/channel-interface-messages';
export { ChannelTextMessageType } from '../spec/generated/channel-type-text';
export { ConnectionStatus, ConnectionStatusReason, HandleType } from '../spec/generated/connection';
export { ContactListState } from '../spec/generated/connection-interface-contact-list';
export { ConnectionPresenceType } from '../spec/generated/connection-interface-simple-presence';
export type { RoomConfig } from '../spec/room-config';

export { Bus } from '../bus/bus';
export { DBusError, TelepathyError } from '../bus/errors';
export type { ErrorCode, ErrorDetails } from '../bus/errors';
export type { CallOptions } from '../bus/pending-calls';

export { ClientFactory } from './client-factory';
export type { ClientFactoryOptions } from './client-factory';
export type { Cancellable } from './emitter';
export type { Feature } from './feature';
export { InvalidatedError } from './invalidated-error';
export type { InvalidationCode } from './invalidated-error';
export { Proxy } from './proxy';
export type { ProxyEvents, ProxyInit } from './proxy';

export { ConnectionManager } from './connection-manager';
export type { Parameter, ParameterValue, ParameterValues } from './parameter';
export { Protocol } from './protocol';

export { Connection } from './connection';
export type { ConnectionEvents, ConnectionFeature, StatusSpec } from './connection';
export { Contact } from './contact';
export type { ContactEvents, Presence } from './contact';
export type { ContactFeature } from './contact-features';
export { ContactList } from './contact-list';
export type { ContactListEvents } from './contact-list';

export { Channel } from './channel';
export type { ChannelInit } from './channel';
export { channelProperties } from './channel-spec';
export type { ChannelSpec } from './channel-spec';
export type { DeliveryReport, Message, ReceivedMessage } from './message';
export { TextChannel } from './text-channel';
export type { SendOptions, TextChannelEvents } from './text-channel';

export type { ChangeDetails } from './change-details';
export type { Conference, ConferenceEvents } from './conference';
export type { AddOptions, Group, GroupEvents, MembersChange, RemoveOptions, Standing } from './group';
export type { RoomConfiguration, RoomConfigurationEvents } from './room-configuration';
export { RoomListChannel } from './room-list-channel';
export type { ListedRoom, RoomListChannelEvents } from './room-list-channel';
export type { RoomPassword, RoomPasswordEvents } from './room-password';
export type { RoomSubject, RoomSubjectEvents } from './room-subject';
