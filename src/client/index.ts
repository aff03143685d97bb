// The client side: what a bot, a chat program or a connection manager's tests need.

export { ChannelType } from '../spec/channel-type';
export { ChannelChatState } from '../spec/generated/channel-interface-chat-state';
export { ChannelGroupChangeReason, ChannelGroupFlags } from '../spec/generated/channel-interface-group';
export { DeliveryStatus } from '../spec/generated/channel-interface-messages';
export { ChannelTextMessageType } from '../spec/generated/channel-type-text';
export { ConnectionStatus, ConnectionStatusReason, HandleType } from '../spec/generated/connection';
export { ContactListState, SubscriptionState } from '../spec/generated/connection-interface-contact-list';
export { ConnectionPresenceType } from '../spec/generated/connection-interface-simple-presence';
export type { Avatar, AvatarRequirements, ImageSize } from '../spec/avatar';
export type { Capabilities } from '../spec/capabilities';
export type { GroupPermissions } from '../spec/group-permissions';
export type { InfoField } from '../spec/info-field';
export type { ListedRoom } from '../spec/listed-room';
export type { Attachment, HeaderValue, MessageContent } from '../spec/message-content';
export type { Presence, StatusSpec } from '../spec/presence';
export type { Standing } from '../spec/standing';
export type { RoomConfig } from '../spec/room-config';

export { Bus } from '../bus/bus';
export { DBusError, registerError, TelepathyError } from '../bus/errors';
export type { ErrorClass, ErrorCode, ErrorDetails } from '../bus/errors';
export type { Awaitable, Handlers, Implementation, WritableProperty } from '../bus/implementation';
export type { MethodCall } from '../bus/method-call';
export type { CallOptions } from '../bus/pending-calls';
export { RemoteObject } from '../bus/remote-object';

export { ClientFactory } from './client-factory';
export type { ClientFactoryOptions } from './client-factory';
export type { Cancellable } from './proxy/emitter';
export type { Feature } from './proxy/feature';
export { InvalidatedError } from './proxy/invalidated-error';
export { addInterfaces, Proxy } from './proxy/proxy';
export type { ProxyEvents, ProxyInit } from './proxy/proxy';

export { ConnectionManager } from './managers/connection-manager';
export type { IntrospectionOptions, ManagerEvents } from './managers/connection-manager';
export { DebugLevel } from '../spec/generated/debug';
export { DebugLog } from './managers/debug-log';
export type { DebugLine } from './managers/debug-log';
export { listManagers } from './managers/list-managers';
export type { ListOptions, ManagerListing } from './managers/list-managers';
export type { Parameter, ParameterValue, ParameterValues } from './managers/parameter';
export { Protocol } from './managers/protocol';
export type { ChannelClass, ProtocolInfo, SupportedStatus } from './managers/protocol-info';

export { Connection } from './connections/connection';
export type { ConnectionEvents, ConnectionFeature } from './connections/connection';
export { Contact } from './contacts/contact';
export type { ContactEvents, ContactPresence } from './contacts/contact';
export type { ContactFeature } from './contacts/contact-features';
export { ContactList } from './contacts/contact-list';
export type { ContactListEvents, SubscribeOptions, Subscription } from './contacts/contact-list';
export type { BlockedContacts, BlockedContactsEvents, BlockOptions } from './contacts/contact-list-blocking';
export type { ContactGroups, ContactGroupsEvents } from './contacts/contact-list-groups';
export type { ContactSelection } from './contacts/contact-list-handles';

export { Channel } from './channels/channel';
export type { ChannelInit } from './channels/channel';
export { channelProperties } from './channels/channel-spec';
export type { ChannelSpec } from './channels/channel-spec';
export type { DeliveryReport, Message, MessageExtras, ReceivedMessage } from './channels/message';
export { TextChannel } from './channels/text-channel';
export type { SendOptions, TextChannelEvents } from './channels/text-channel';

export type { ChangeDetails } from './channels/change-details';
export type { Conference, ConferenceEvents } from './channels/conference';
export type { AddOptions, Group, GroupEvents, MembersChange, RemoveOptions } from './channels/group';
export type { RoomConfiguration, RoomConfigurationEvents } from './channels/room-configuration';
export { RoomListChannel } from './channels/room-list-channel';
export type { RoomListChannelEvents } from './channels/room-list-channel';
export type { RoomPassword, RoomPasswordEvents } from './channels/room-password';
export type { RoomSubject, RoomSubjectEvents } from './channels/room-subject';

export type { FileInfo } from '../spec/file-info';
export {
  FileHashType,
  FileTransferState,
  FileTransferStateChangeReason,
} from '../spec/generated/channel-type-file-transfer';
export { fileTransferSpec } from './channels/channel-spec';
export { describeFile } from './channels/describe-file';
export { FileTransferChannel } from './channels/file-transfer-channel';
export type { FileTransferChannelEvents, ReceiveOptions } from './channels/file-transfer-channel';
export type { OwnCapabilities, Profile } from './connections/profile';

export { TubeChannelState } from '../spec/generated/channel-interface-tube';
export { DBusTubeChannel } from './tubes/dbus-tube-channel';
export type { DBusTubeChannelEvents } from './tubes/dbus-tube-channel';
export { StreamTubeChannel } from './tubes/stream-tube-channel';
export type { StreamTubeChannelEvents, TubeAcceptOptions, TubeConnection } from './tubes/stream-tube-channel';
export type { TubeAddress } from './tubes/tube-address';
export { TubeChannel } from './tubes/tube-channel';
export type { TubeChannelEvents, TubeOfferOptions } from './tubes/tube-channel';
export {
  createDBusTube,
  createStreamTube,
  dbusTubeFilter,
  dbusTubeSpec,
  streamTubeFilter,
  streamTubeSpec,
} from './tubes/tube-spec';
export type { TubeTarget } from './tubes/tube-spec';

export { TLSCertificateRejectReason } from '../spec/generated/authentication-tls-certificate';
export { CertificateChannel } from './prompts/certificate-channel';
export type { CertificateRejectOptions } from './prompts/certificate-channel';
export { PasswordChannel } from './prompts/password-channel';

export { Account } from './accounts/account';
export type { AccountEvents } from './accounts/account';
export { AccountManager } from './accounts/account-manager';
export type { AccountManagerEvents, AccountSpec } from './accounts/account-manager';
export type { ParameterChanges } from './accounts/account-parameters';
export type { AccountSettings, PresenceRequest } from './accounts/account-settings';

export { Approver } from './dispatch/approver';
export { ChannelDispatchOperation } from './dispatch/channel-dispatch-operation';
export type { ChannelDispatchOperationEvents, DecisionOptions } from './dispatch/channel-dispatch-operation';
export { ChannelDispatcher } from './dispatch/channel-dispatcher';
export type { RequestOptions } from './dispatch/channel-dispatcher';
export type { ChannelFilter } from './channels/channel-filter';
export { ChannelRequest } from './dispatch/channel-request';
export type { HandlerName } from './dispatch/client-name';
export type { DispatchedChannels } from './dispatch/dispatched-channels';
export { Handler } from './dispatch/handler';
export type { HandledChannels } from './dispatch/handler';
export type { Destination } from '../activation/own-files';
export { installClient, uninstallClient } from './dispatch/install-client';
export type { ClientInstallation } from './dispatch/install-client';
export { Observer } from './dispatch/observer';
export type { ObservedChannels } from './dispatch/observer';
export type { UserActionTime } from './dispatch/user-action-time';
