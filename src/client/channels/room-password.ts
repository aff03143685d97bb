import type { CallOptions } from '../../bus/pending-calls';
import {
  ChannelInterfacePassword as Interface,
  ChannelPasswordFlags as Flags,
} from '../../spec/generated/channel-interface-password';
import { ChannelPart } from './channel-part';

export interface RoomPasswordEvents {
  needed: [needed: boolean];
}

/** A room's request for its password. None is seen until the feature `Channel.password` is prepared. */
export class RoomPassword extends ChannelPart {
  declare readonly eventTypes: RoomPasswordEvents;
  private isNeeded = false;

  /** The user cannot join without `provide`. The room's configuration may hold a `passwordHint`. */
  get needed(): boolean {
    return this.isNeeded;
  }

  /** Resolves with whether it was right. After a wrong one another can be tried. */
  async provide(password: string, options?: CallOptions): Promise<boolean> {
    const correct = await this.channel.call(Interface, 'ProvidePassword', [password], options);
    await this.queue.drained();
    return correct;
  }

  /** @internal */
  async track(signal: AbortSignal): Promise<void> {
    const changed = (added: number, removed: number): void => {
      if ((added | removed) & Flags.Provide) this.change(added);
    };
    this.channel.subscribe(Interface, 'PasswordFlagsChanged', changed, { signal });
    this.change(await this.channel.call(Interface, 'GetPasswordFlags', []));
    await this.queue.drained();
  }

  private change(flags: number): void {
    const needed = (flags & Flags.Provide) !== 0;
    this.queue.hold([], () => needed !== this.isNeeded && this.emit('needed', (this.isNeeded = needed)));
  }
}
