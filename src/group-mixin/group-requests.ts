import { TelepathyError, toDBusError, type BaseChannel, type Handle } from '../core';
import { ChannelGroupChangeReason } from '../spec/generated/channel-interface-group';
import type { GroupPermissions } from '../spec/group-permissions';
import type { Standing } from '../spec/standing';
import type { GroupMixin } from './group-mixin';
import type { GroupOptions } from './group-options';

/**
 * Turns AddMembers and RemoveMembers into the author's hooks. Everything is checked before the first hook runs, and no
 * hook starts once the channel has ended.
 */
export class GroupRequests {
  constructor(
    private readonly channel: BaseChannel,
    private readonly group: GroupMixin,
    private readonly hooks: GroupOptions,
  ) {}

  async add(contacts: readonly Handle[], message: string): Promise<void> {
    const { group, hooks } = this;
    const { others, self } = this.sort(contacts);
    const accepted = others('localPending');
    // Inviting again someone who has not answered is a reminder.
    const invited = [...others('none'), ...others('remotePending')];
    this.checkPermitted('invite', invited);
    if (self === 'none' && !hooks.join) throw new TelepathyError('PermissionDenied', 'you cannot join this channel');

    if (self === 'none' || self === 'localPending') await this.join(message);
    if (this.hasWork(accepted)) {
      if (hooks.accept) await hooks.accept(accepted, message);
      else group.update({ members: accepted, actor: group.selfHandle, message });
    }
    if (this.hasWork(invited)) await hooks.invite?.(invited, message);
  }

  async remove(contacts: readonly Handle[], message: string, reason: ChannelGroupChangeReason): Promise<void> {
    const { group, hooks } = this;
    if (!(reason in ChannelGroupChangeReason)) throw new TelepathyError('InvalidArgument', `${reason} is not a reason`);
    const { others, self } = this.sort(contacts);
    const [rejected, rescinded, kicked] = [others('localPending'), others('remotePending'), others('members')];
    this.checkPermitted('rescind', rescinded);
    this.checkPermitted('kick', kicked);

    if (this.hasWork(rejected)) {
      if (hooks.reject) await hooks.reject(rejected, message, reason);
      else group.update({ removed: rejected, actor: group.selfHandle, message, reason });
    }
    if (this.hasWork(rescinded)) await hooks.rescind?.(rescinded, message, reason);
    if (this.hasWork(kicked)) await hooks.kick?.(kicked, message, reason);
    if (self !== undefined && self !== 'none' && !this.channel.signal.aborted) {
      await hooks.leave?.(message, reason);
      group.update({ removed: [group.selfHandle], actor: group.selfHandle, message, reason });
      await this.channel.destroy();
    }
  }

  /** Throws if there is work that the end of the channel has cut off. */
  private hasWork(contacts: readonly Handle[]): boolean {
    if (contacts.length > 0) this.channel.signal.throwIfAborted();
    return contacts.length > 0;
  }

  private async join(message: string): Promise<void> {
    const { group, hooks } = this;
    try {
      if (hooks.join) await hooks.join(message);
      else group.update({ members: [group.selfHandle], actor: group.selfHandle, message });
    } catch (thrown) {
      const error = toDBusError(thrown, 'joining a room');
      const banned = error instanceof TelepathyError && error.code === 'Channel.Banned';
      group.eject({ error, reason: banned ? ChannelGroupChangeReason.Banned : ChannelGroupChangeReason.Error });
      throw error;
    }
  }

  /** Where the contacts stand. `self` is undefined unless the user is among them, and the group is no list. */
  private sort(contacts: readonly Handle[]) {
    const { group, channel } = this;
    channel.connection.contactHandles.check(contacts);
    const distinct = new Set(contacts);
    const standingOf = (contact: Handle): Standing | 'none' => group.standingOf(contact) ?? 'none';
    const self = !this.hooks.isList && distinct.delete(group.selfHandle) ? standingOf(group.selfHandle) : undefined;
    const others = (standing: Standing | 'none'): Handle[] =>
      [...distinct].filter((each) => standingOf(each) === standing);
    return { others, self };
  }

  private checkPermitted(action: keyof GroupPermissions, contacts: readonly Handle[]): void {
    const [first] = contacts;
    if (first === undefined || this.group.permits(action)) return;
    const who = this.channel.connection.contactHandles.inspect(first);
    const what = action === 'rescind' ? `take back the invitation of ${who}` : `${action} ${who}`;
    throw new TelepathyError('PermissionDenied', `you may not ${what}`);
  }
}
