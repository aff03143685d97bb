import {
  BaseChannel,
  ChannelMixin,
  checkField,
  hook,
  immutablePropertiesOf,
  inBackground,
  Lifetime,
  onAbort,
  requestable,
  shape,
  untilClosed,
  type Awaitable,
  type ChannelRequest,
  type Handle,
  type Implementation,
  type Requestable,
} from '../core';
import { describeChange, GroupMixin, type ChangeDetails } from '../group-mixin';
import { ChannelInterfaceConference as Conference } from '../spec/generated/channel-interface-conference';
import { ChannelInterfaceMergeableConference } from '../spec/generated/channel-interface-mergeable-conference';
import { findMergeable, readConferenceRequest, type ConferenceStart } from './conference-request';

export interface ConferenceOptions {
  /**
   * Brings a one-to-one channel into the conference after it has begun, for instance by inviting its contact. Call `add`
   * if the protocol shows the merge. Throw a TelepathyError to refuse. With this hook, MergeableConference is served.
   */
  merge?(channel: BaseChannel): Awaitable<void>;
}

interface Merged {
  /** The channel-specific handle of the channel's contact, or zero. */
  readonly handle: Handle;
  readonly lifetime: Lifetime;
}

const conferences = new WeakMap<BaseChannel, Set<ConferenceMixin>>();

/** The conferences that continue a channel. */
export function conferencesOf(channel: BaseChannel): ConferenceMixin[] {
  return [...(conferences.get(channel) ?? [])];
}

/**
 * Conference: a room that continues one-to-one channels. Its invitees go to the group's `invite` hook.
 *
 * @sealed
 */
export class ConferenceMixin extends ChannelMixin {
  private readonly merged = new Map<BaseChannel, Merged>();
  private known?: ConferenceStart;

  private readonly dbus: Implementation<typeof Conference> = this.implement(
    Conference,
    {
      Channels: () => this.channels.map((channel) => channel.objectPath),
      OriginalChannels: () =>
        new Map([...this.merged].flatMap(([channel, { handle }]) => (handle ? [[handle, channel.objectPath]] : []))),
      InitialChannels: () => this.start.channels.map((channel) => channel.objectPath),
      InitialInviteeHandles: () => this.start.invitees,
      InitialInviteeIDs: () => [...this.channel.connection.contactHandles.identify(this.start.invitees).values()],
      InvitationMessage: () => this.start.message,
    },
    ['InitialChannels', 'InitialInviteeHandles', 'InitialInviteeIDs', 'InvitationMessage'],
  );

  constructor(
    private readonly group: GroupMixin,
    options: ConferenceOptions = {},
  ) {
    super();
    if (!(group instanceof GroupMixin)) throw new TypeError('group: expected a GroupMixin');
    checkField('options', options, shape.object({ merge: shape.optionalHook }));
    if (!options.merge) return;
    this.implement(ChannelInterfaceMergeableConference, {
      Merge: (path) => {
        const channel = findMergeable(this.channel.connection, this.channel.type, path);
        return this.merged.has(channel) ? undefined : options.merge?.(channel);
      },
    });
  }

  /**
   * For a ChannelManager's `allow`: lets clients upgrade chats and invite contacts as they request a room.
   *
   * @param nameRoom - Returns the identifier of a new room, for a request that names none. It must be unused.
   */
  static requestable(nameRoom?: () => string): Requestable {
    checkField('nameRoom', nameRoom, shape.optionalHook);
    return {
      ...requestable(Conference, 'InitialChannels', 'InitialInviteeHandles', 'InitialInviteeIDs', 'InvitationMessage'),
      check: readConferenceRequest,
      ...(nameRoom && {
        inventTarget: (request) => {
          if (Object.keys(request.properties(Conference)).length === 0) return undefined;
          const id = nameRoom();
          checkField('the result of nameRoom', id, shape.optional('s'));
          return id;
        },
      }),
    };
  }

  /** The one-to-one channels that the conference continues. */
  get channels(): BaseChannel[] {
    return [...this.merged.keys()];
  }

  /**
   * Adds a channel, until it closes or is removed. For one that is there already, it only records the handle.
   *
   * @param handle - The channel-specific handle that its contact has in the conference, if any.
   */
  add(channel: BaseChannel, handle?: Handle): void {
    if (!(channel instanceof BaseChannel)) throw new TypeError('channel: expected a BaseChannel');
    handle ??= 0;
    if (handle !== 0) checkField('handle', handle, shape.handleIn(this.channel.connection.contactHandles));
    const shown = untilClosed(channel);
    const known = this.merged.get(channel);
    if (!shown || this.channel.signal.aborted || known?.handle === handle) return;
    const lifetime = known?.lifetime ?? this.follow(channel, shown);
    this.merged.set(channel, { handle, lifetime });
    this.dbus.emit('ChannelMerged', channel.objectPath, handle, immutablePropertiesOf(channel));
  }

  remove(channel: BaseChannel, details: ChangeDetails = {}): void {
    const merged = this.merged.get(channel);
    if (!merged) return;
    const described = describeChange(details, this.channel.connection.contactHandles);
    merged.lifetime.abort();
    this.dbus.emit('ChannelRemoved', channel.objectPath, described);
  }

  /** @internal A request for a room that is open already amounts to inviting its contacts. */
  override [hook.requested](request: ChannelRequest): void {
    inBackground('inviting to a conference', () => {
      const { invitees, message } = request === this.channel.request ? this.start : readConferenceRequest(request);
      return this.group.invite(invitees, message);
    });
  }

  protected override attached(): void {
    if (this.channel.request) for (const channel of this.start.channels) this.add(channel);
  }

  /** Fixed when first read, which for an invitation is when the channel is announced. */
  private get start(): ConferenceStart {
    const { request } = this.channel;
    const { selfHandle, invitationMessage: message } = this.group;
    const invitees = message !== undefined && selfHandle ? [selfHandle] : [];
    const invitation = { channels: [], invitees, message: message ?? '' };
    return (this.known ??= request ? readConferenceRequest(request) : invitation);
  }

  /** @param shown - Aborts just after the channel's Closed, which ChannelRemoved must follow. */
  private follow(channel: BaseChannel, shown: AbortSignal): Lifetime {
    const lifetime = new Lifetime(this.channel.signal);
    const others = conferences.get(channel) ?? new Set();
    conferences.set(channel, others.add(this));
    const detach = onAbort(shown, () => this.remove(channel));
    onAbort(lifetime.signal, () => {
      detach();
      others.delete(this);
      this.merged.delete(channel);
    });
    return lifetime;
  }
}
