export type { Attachment, HeaderType, HeaderValue, MessageContent } from '../spec/message-content';
export { ChatStateMixin } from './chat-state-mixin';
export type { ChatStateOptions } from './chat-state-mixin';
export type {
  DeliveryReport,
  IncomingMessage,
  MessageSentElsewhere,
  OutgoingMessage,
  ReportKind,
  SentMessage,
} from './messages';
export { SmsMixin } from './sms-mixin';
export type { SmsLength, SmsOptions } from './sms-mixin';
export { TextMixin } from './text-mixin';
export type { AttachmentSupport, TextOptions } from './text-options';
export type { Unread } from './unread-meter';
