// The part of the public API that mixins stand on. Ours import nothing else of the layers below, so they have no means
// that an author's lack.

export { ChannelType } from '../spec/channel-type';
export { ChannelChatState } from '../spec/generated/channel-interface-chat-state';
export { ChannelGroupChangeReason } from '../spec/generated/channel-interface-group';
export { DeliveryStatus } from '../spec/generated/channel-interface-messages';
export { FileHashType, FileTransferState } from '../spec/generated/channel-type-file-transfer';
export { ChannelTextMessageType } from '../spec/generated/channel-type-text';
export { ConnectionStatus, HandleType } from '../spec/generated/connection';
export {
  ContactListState,
  ContactMetadataStorageType,
  SubscriptionState,
} from '../spec/generated/connection-interface-contact-list';
export { ConnectionPresenceType } from '../spec/generated/connection-interface-simple-presence';
export type { Avatar, AvatarRequirements, ImageSize } from '../spec/avatar';
export type { Capabilities } from '../spec/capabilities';
export type { GroupPermissions } from '../spec/group-permissions';
export type { InfoField } from '../spec/info-field';
export type { ListedRoom } from '../spec/listed-room';
export type { Presence, StatusSpec } from '../spec/presence';
export type { Standing } from '../spec/standing';

export { Logger, messageOf } from '../log/logger';
export { Lifetime, onAbort, untilAborted } from '../lifetime/lifetime';

export { Bus } from '../bus/bus';
export { checkField, shape } from '../bus/check-field';
export type { Shape } from '../bus/check-field';
export { DBusError, errorFromName, guarded, inBackground, isPromise, TelepathyError, toDBusError } from '../bus/errors';
export type { ErrorCode, ErrorDetails } from '../bus/errors';
export { constants } from '../bus/implementation';
export type { Awaitable, Handlers, Implementation, WritableProperty } from '../bus/implementation';
export { MarshalledMessage } from '../bus/marshalled-message';
export { isBusName } from '../bus/names';
export { DeferredReply } from '../bus/method-call';
export type { MethodCall } from '../bus/method-call';
export { qualify, unwrap, unwrapProperties, withoutUndefined, wrapProperties } from '../bus/variants';

export type { Handle, HandleRepository } from '../handles/handle-repository';
export { Intset } from '../handles/intset';

import * as hook from '../base-channel/hook';
export { hook };
export { BaseChannel } from '../base-channel/base-channel';
export type { ChannelInit } from '../base-channel/base-channel';
export type { ChannelConnection } from '../base-channel/channel-connection';
export { endChannel, immutablePropertiesOf, isOnBus, mixinsOf, untilClosed } from '../base-channel/channel-functions';
export { ChannelMixin } from '../base-channel/channel-mixin';
export type { CloseCause } from '../base-channel/channel-mixin';
export type { ChannelRequest } from '../base-channel/channel-request';
export { matching, requestable } from '../base-channel/requestable';
export type { Requestable } from '../base-channel/requestable';
export type { RoomConfig } from '../spec/room-config';
export type { FileInfo } from '../spec/file-info';

export { BaseConnection } from '../base-connection/base-connection';
export type { ConnectionInit, ConnectResult } from '../base-connection/base-connection';
export { ChannelManager } from '../base-connection/channel-manager';
export type { ChannelManagerOptions, IncomingChannel } from '../base-connection/channel-manager';
export { ChildObject } from '../base-connection/child-object';
export { errorDetailsOf, toConnectionError } from '../base-connection/connection-error';
export {
  busOf,
  channelClassesOf,
  contactAttributesReply,
  managerNameOf,
  refoldHandles,
  renameContact,
  requestChannel,
} from '../base-connection/connection-functions';
export { ConnectionMixin } from '../base-connection/connection-mixin';
export type { AttributeGetters } from '../base-connection/connection-mixin';
export type { ParameterValues } from '../base-connection/parameter-values';
