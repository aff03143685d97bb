import {
  ChannelMixin,
  checkField,
  matching,
  shape,
  TelepathyError,
  type Awaitable,
  type Implementation,
  type Requestable,
} from '../core';
import { ChannelInterfaceSMS } from '../spec/generated/channel-interface-sms';
import type { MessageContent } from '../spec/message-content';
import * as internal from './internal';
import { TextMixin } from './text-mixin';

export interface SmsOptions {
  /** The channel's own TextMixin. */
  readonly text: TextMixin;
  /**
   * Whether messages go by SMS. By default they do, unless the request says otherwise. A request that contradicts a value
   * given here fails with NotCapable, unless the channel is `changeable`.
   */
  readonly smsChannel?: boolean;
  /** The protocol can fall back to SMS and return from it: see `update`. */
  readonly changeable?: boolean;
  /** The channel receives class 0 messages and nothing else, and sends nothing. */
  readonly flash?: boolean;
  /**
   * Measures a message that the user is writing. Throw InvalidArgument if no SMS can carry it. Without this hook, clients
   * get NotImplemented and make their own estimate.
   */
  measure?(message: MessageContent): Awaitable<SmsLength>;
}

export interface SmsLength {
  /** How many chunks of 140 octets it takes. */
  readonly chunks: number;
  /** How many more characters fit in the last. Negative for as many as would be cut off. */
  readonly remaining: number;
  /** In the currency and scale of the account's balance, if known. */
  readonly cost?: number;
}

const UNKNOWN_COST = -1;
const LENGTH = shape.object({ chunks: 'u', remaining: 'i', cost: shape.optional('i') });
const OPTIONS = shape.object({
  text: (field, value) => {
    if (!(value instanceof TextMixin)) throw new TypeError(`${field}: expected a TextMixin`);
  },
  smsChannel: shape.optional('b'),
  changeable: shape.optional('b'),
  flash: shape.optional('b'),
  measure: shape.optional(shape.callback),
});

/**
 * Says whether a text channel's messages go by SMS, and how long one would be.
 *
 * @sealed
 */
export class SmsMixin extends ChannelMixin {
  /** For a ChannelManager's `allow`: a request may say whether it wants SMS, and gets only a channel that agrees. */
  static requestable(): Requestable {
    return matching(ChannelInterfaceSMS, 'SMSChannel');
  }

  readonly #dbus: Implementation<typeof ChannelInterfaceSMS>;
  #smsChannel: boolean | undefined;
  #changeable: boolean;

  constructor(options: SmsOptions) {
    super();
    checkField('options', options, OPTIONS);
    const flash = options.flash ?? false;
    const support = options.text[internal.support];
    if (flash) support.refuseAll('a channel for class 0 messages cannot send');
    this.#smsChannel = options.smsChannel ?? undefined;
    this.#changeable = options.changeable ?? false;
    this.#dbus = this.implement(
      ChannelInterfaceSMS,
      {
        Flash: () => flash,
        SMSChannel: () => this.smsChannel,
        GetSMSLength: async (parts) => {
          if (!options.measure) throw new TelepathyError('NotImplemented', 'this channel cannot measure a message');
          const length = await options.measure(support.parse(parts));
          checkField('length', length, LENGTH);
          return [length.chunks, length.remaining, length.cost ?? UNKNOWN_COST] as const;
        },
      },
      this.#changeable ? ['Flash'] : ['Flash', 'SMSChannel'],
    );
  }

  /** Whether messages go by SMS. */
  get smsChannel(): boolean {
    return this.#smsChannel ?? true;
  }

  /** Whether `update` can change that. It cannot where the channel's request has said which it wants. */
  get changeable(): boolean {
    return this.#changeable;
  }

  /** Says whether messages now go by SMS, and signals it if that changed. A change throws unless `changeable`. */
  update(smsChannel: boolean): void {
    checkField('smsChannel', smsChannel, 'b');
    if (smsChannel === this.smsChannel) return;
    if (!this.#changeable) throw new Error('smsChannel: it cannot change on this channel');
    this.#smsChannel = smsChannel;
    this.#dbus.emit('SMSChannelChanged', smsChannel);
  }

  protected override attached(): void {
    const wanted = this.channel.request?.properties(ChannelInterfaceSMS).SMSChannel;
    if (wanted === undefined) return;
    if (!this.#changeable && wanted !== (this.#smsChannel ?? wanted)) {
      throw new TelepathyError(
        'NotCapable',
        `messages to ${this.channel.targetId} ${wanted ? 'cannot' : 'must'} go by SMS`,
      );
    }
    this.#smsChannel = wanted;
    this.#changeable = false;
  }
}
