import {
  ChannelManager,
  checkField,
  ConnectionMixin,
  endChannel,
  HandleType,
  hook,
  mixinsOf,
  onAbort,
  shape,
  type BaseChannel,
  type ChannelInit,
} from '../../core';
import { ChannelTypeText } from '../../spec/generated/channel-type-text';
import { ChannelTypeTubes } from '../../spec/generated/channel-type-tubes';
import { TubeMixin } from '../tube-mixin';
import { TubesChannel } from './tubes-channel';

export interface LegacyTubesOptions {
  /** The kinds of target for which the connection has tubes. */
  readonly targets: readonly (HandleType.Contact | HandleType.Room)[];
}

const OPTIONS = shape.object({ targets: shape.arrayOf(shape.oneOf([HandleType.Contact, HandleType.Room])) });

/**
 * The deprecated Tubes channels: one for each room or contact, as a view of the StreamTube and DBusTube channels that the
 * connection's own managers make. None exists until a client asks for it.
 *
 * @sealed
 */
export class LegacyTubesMixin extends ConnectionMixin {
  /** @internal */
  override readonly [hook.channelManagers]: readonly ChannelManager<TubesChannel>[];

  /** All of the connection's, for the views that are yet to be asked for. */
  readonly #tubes = new Set<TubeMixin>();

  constructor(options: LegacyTubesOptions) {
    super();
    checkField('options', options, OPTIONS);
    const tubes = this.#tubes;
    const channel = class extends TubesChannel {
      constructor(init: ChannelInit) {
        super(init, tubes);
      }
    };
    this[hook.channelManagers] = Array.from(
      new Set(options.targets),
      (target) => new ChannelManager({ type: ChannelTypeTubes.name, target, channel, unique: true }),
    );
  }

  /** @internal */
  override [hook.channelAnnounced](channel: BaseChannel): void {
    if (channel.type === ChannelTypeText.name && channel.targetHandleType === HandleType.Room) {
      onAbort(channel.signal, () => this.#leftRoom(channel));
    }
    const tube = mixinsOf(channel).find((mixin) => mixin instanceof TubeMixin);
    if (!tube || this.#tubes.has(tube)) return;
    this.#tubes.add(tube);
    onAbort(tube.signal, () => this.#tubes.delete(tube));
    this.#viewBeside(channel)?.follow(tube);
  }

  #leftRoom(room: BaseChannel): void {
    const view = this.#viewBeside(room);
    if (view) endChannel(view);
  }

  /** The Tubes channel that has the same target. */
  #viewBeside({ targetHandleType, targetHandle }: BaseChannel): TubesChannel | undefined {
    return this[hook.channelManagers].find(({ options }) => options.target === targetHandleType)?.get(targetHandle);
  }
}
