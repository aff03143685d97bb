// The service side: what the author of a connection manager needs.

export { ChannelType } from './spec/channel-type';
export { ChannelChatState } from './spec/generated/channel-interface-chat-state';
export { ChannelGroupChangeReason } from './spec/generated/channel-interface-group';
export { DeliveryStatus } from './spec/generated/channel-interface-messages';
export { FileHashType, FileTransferState } from './spec/generated/channel-type-file-transfer';
export { ChannelTextMessageType } from './spec/generated/channel-type-text';
export { ConnectionStatus, HandleType } from './spec/generated/connection';
export {
  ContactListState,
  ContactMetadataStorageType,
  SubscriptionState,
} from './spec/generated/connection-interface-contact-list';
export { ConnectionPresenceType } from './spec/generated/connection-interface-simple-presence';
export type { Avatar, AvatarRequirements, ImageSize } from './spec/avatar';
export type { Capabilities } from './spec/capabilities';
export type { GroupPermissions } from './spec/group-permissions';
export type { InfoField } from './spec/info-field';
export type { ListedRoom } from './spec/listed-room';
export type { Presence, StatusSpec } from './spec/presence';
export type { Standing } from './spec/standing';

export { Logger, messageOf } from './log/logger';
export { Lifetime, onAbort, untilAborted } from './lifetime/lifetime';

export { Bus } from './bus/bus';
export { DBusError, TelepathyError } from './bus/errors';
export type { ErrorCode, ErrorDetails } from './bus/errors';
export type { Awaitable, Handlers, Implementation, WritableProperty } from './bus/implementation';
export type { MethodCall } from './bus/method-call';

export type { Handle, HandleRepository } from './handles/handle-repository';
export { Intset } from './handles/intset';

export { BaseChannel } from './base-channel/base-channel';
export type { ChannelInit } from './base-channel/base-channel';
export type { ChannelConnection } from './base-channel/channel-connection';
export { ChannelMixin } from './base-channel/channel-mixin';
export type { ChannelRequest } from './base-channel/channel-request';
export { requestable } from './base-channel/requestable';
export type { Requestable } from './base-channel/requestable';

export { ChatStateMixin } from './text-mixin/chat-state-mixin';
export type { ChatStateOptions } from './text-mixin/chat-state-mixin';
export type { DeliveryReport, IncomingMessage, OutgoingMessage, ReportKind, SentMessage } from './text-mixin/messages';
export { TextMixin } from './text-mixin/text-mixin';
export type { TextOptions } from './text-mixin/text-mixin';

export type { ChangeDetails, GroupChange } from './group-mixin/group-change';
export { GroupMixin } from './group-mixin/group-mixin';
export type { GroupAction, GroupOptions } from './group-mixin/group-options';

export { RoomConfigMixin } from './room-config/room-config-mixin';
export type { RoomConfigOptions } from './room-config/room-config-mixin';
export type { RoomConfig } from './spec/room-config';

export { ConferenceMixin } from './room-mixins/conference-mixin';
export type { ConferenceOptions } from './room-mixins/conference-mixin';
export { PasswordMixin } from './room-mixins/password-mixin';
export type { PasswordOptions } from './room-mixins/password-mixin';
export { RoomListMixin } from './room-mixins/room-list-mixin';
export type { RoomListOptions } from './room-mixins/room-list-mixin';
export { RoomMixin } from './room-mixins/room-mixin';
export type { RoomOptions } from './room-mixins/room-mixin';
export { SplittableMixin } from './room-mixins/splittable-mixin';
export type { SplittableOptions } from './room-mixins/splittable-mixin';
export { SubjectMixin } from './room-mixins/subject-mixin';
export type { Subject, SubjectOptions } from './room-mixins/subject-mixin';

export type { FileTransferMixin, FileTransferOptions } from './file-transfer/file-transfer-mixin';
export { IncomingFileMixin } from './file-transfer/incoming-file-mixin';
export type { IncomingFileOptions } from './file-transfer/incoming-file-mixin';
export { OutgoingFileMixin } from './file-transfer/outgoing-file-mixin';
export type { OutgoingFile, OutgoingFileOptions } from './file-transfer/outgoing-file-mixin';
export type { FileInfo } from './spec/file-info';

export { BaseConnection } from './base-connection/base-connection';
export type { ConnectionInit, ConnectResult } from './base-connection/base-connection';
export { ChannelManager } from './base-connection/channel-manager';
export type { ChannelManagerOptions, IncomingChannel } from './base-connection/channel-manager';
export { ConnectionMixin } from './base-connection/connection-mixin';
export type { AttributeGetters } from './base-connection/connection-mixin';
export type { ParameterValues } from './base-connection/parameter-values';

export { CertificateMixin } from './authentication/certificate-mixin';
export type { PasswordPrompt } from './authentication/password-channel';
export { PasswordPromptMixin } from './authentication/password-prompt-mixin';

export { RenamingMixin } from './contact-mixins/renaming-mixin';
export type { RenamingOptions } from './contact-mixins/renaming-mixin';
export { AliasMixin } from './contact-mixins/alias-mixin';
export type { AliasOptions } from './contact-mixins/alias-mixin';
export { AvatarsMixin } from './contact-mixins/avatars-mixin';
export type { AvatarsOptions, IdentifiedAvatar } from './contact-mixins/avatars-mixin';
export type { ClientCapabilities } from './contact-mixins/capabilities';
export { ContactBlockingMixin } from './contact-mixins/contact-blocking-mixin';
export type { ContactBlockingOptions } from './contact-mixins/contact-blocking-mixin';
export { ContactCapabilitiesMixin } from './contact-mixins/contact-capabilities-mixin';
export type { ContactCapabilitiesOptions } from './contact-mixins/contact-capabilities-mixin';
export { ContactGroupsMixin } from './contact-mixins/contact-groups-mixin';
export type { ContactGroupsEditor, ContactGroupsOptions } from './contact-mixins/contact-groups-options';
export { ContactInfoMixin } from './contact-mixins/contact-info-mixin';
export type { ContactInfoOptions } from './contact-mixins/contact-info-mixin';
export { ContactListMixin } from './contact-mixins/contact-list-mixin';
export type { Subscriptions } from './contact-mixins/contact-list-mixin';
export type { ContactListEditor, ContactListOptions } from './contact-mixins/contact-list-options';
export type { SupportedInfoField } from './contact-mixins/info-fields';
export { PresenceMixin } from './contact-mixins/presence-mixin';
export type { PresenceOptions } from './contact-mixins/presence-mixin';

export { BaseProtocol } from './protocols/base-protocol';
export type { Addressing } from './protocols/base-protocol';
export { nonEmpty, nonZero, param } from './protocols/param';
export type { Filter, ParameterOptions, ParameterSpec, ParameterSpecs } from './protocols/param';

export { BaseConnectionManager } from './base-connection-manager/base-connection-manager';
export type { ConnectionManagerEvents } from './base-connection-manager/base-connection-manager';
export { runConnectionManager } from './base-connection-manager/run-connection-manager';
