import { checkField, shape, type Awaitable, type Handle } from '../core';
import { ChannelGroupFlags as Flags, type ChannelGroupChangeReason } from '../spec/generated/channel-interface-group';
import { PERMISSION_FLAGS } from '../spec/group-permissions';
import { readList } from './read-list';

/**
 * A hook is called only when the whole request is valid and allowed, with contacts that it has something to do for.
 * The client's call returns when the hook does; throw a TelepathyError to fail it. Unless it says otherwise, a hook
 * changes nothing by itself: call `update`, in it or when the server confirms.
 */
export interface GroupOptions {
  /**
   * The user enters a room whose channel exists already: they accept an invitation, or come back after being ejected.
   * If it throws, they are ejected with that error. Without it, accepting makes them a member at once. The first join of
   * a channel that a client has asked for belongs in its `opening`.
   */
  join?(message: string): Awaitable<void>;
  /** Invites or adds others. Without it, nobody can be. */
  invite?(contacts: readonly Handle[], message: string): Awaitable<void>;
  /** Removes other members. Without it, nobody can be. */
  kick?(contacts: readonly Handle[], message: string, reason: ChannelGroupChangeReason): Awaitable<void>;
  /** Takes back the invitations of remote-pending contacts. Without it, none can be. */
  rescind?(contacts: readonly Handle[], message: string, reason: ChannelGroupChangeReason): Awaitable<void>;
  /** Admits local-pending contacts other than the user. Without it, they become members at once. */
  accept?(contacts: readonly Handle[], message: string): Awaitable<void>;
  /** Turns away local-pending contacts other than the user. Without it, they are removed at once. */
  reject?(contacts: readonly Handle[], message: string, reason: ChannelGroupChangeReason): Awaitable<void>;
  /**
   * The user leaves, or declines an invitation. When it returns, they are removed and the channel is destroyed, which
   * calls its `closing`. A client's Close calls only that.
   */
  leave?(message: string, reason: ChannelGroupChangeReason): Awaitable<void>;

  /** The actions whose message reaches the other side, so that clients know when to ask for one. */
  readonly messages?: readonly GroupAction[];

  /**
   * For protocols where people go by another name in each room: whether a handle is such a name. The answer for a
   * handle must never change, and cannot be a promise. Tell `update` whom they stand for, and `setSelf` the user's own.
   */
  isChannelSpecific?(contact: Handle): boolean;

  /**
   * The group is a list that the user keeps, not a place that they can be in. Their own handle goes to the same hooks as
   * anyone's, `join` and `leave` are never called, and a contact who is renamed stays listed as before.
   */
  readonly isList?: boolean;
}

export type GroupAction = 'invite' | 'kick' | 'rescind' | 'accept' | 'reject' | 'leave';

const MESSAGE_FLAGS: Readonly<Record<GroupAction, number>> = {
  invite: Flags.MessageAdd,
  kick: Flags.MessageRemove,
  rescind: Flags.MessageRescind,
  accept: Flags.MessageAccept,
  reject: Flags.MessageReject,
  leave: Flags.MessageDepart,
};

const HOOKS = ['join', 'invite', 'kick', 'rescind', 'accept', 'reject', 'leave', 'isChannelSpecific'] as const;
const OPTIONS = shape.object({
  ...Object.fromEntries(HOOKS.map((name) => [name, shape.optionalHook])),
  isList: shape.optional('b'),
});

/** The flags that follow from the options. Throws if an option is not valid. */
export function initialFlags(options: GroupOptions): number {
  checkField('options', options, OPTIONS);
  let flags = Flags.Properties | Flags.MembersChangedDetailed;
  if (options.isChannelSpecific) flags |= Flags.ChannelSpecificHandles;
  for (const [action, flag] of PERMISSION_FLAGS) if (options[action]) flags |= flag;
  for (const action of readList('options.messages', options.messages, 'as')) flags |= MESSAGE_FLAGS[action];
  return flags;
}
