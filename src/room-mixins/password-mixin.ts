import {
  ChannelMixin,
  checkField,
  shape,
  TelepathyError,
  untilAborted,
  type Awaitable,
  type Implementation,
} from '../core';
import { ChannelInterfacePassword, ChannelPasswordFlags as Flags } from '../spec/generated/channel-interface-password';

export interface PasswordOptions {
  /**
   * Tries to join with a password, and returns whether it was right. It is called only after `ask`, and one attempt at a
   * time. Throw a TelepathyError for any other failure.
   */
  provide(password: string): Awaitable<boolean>;
}

/**
 * Password: asks the user for the password of a room that they are joining.
 *
 * @sealed
 */
export class PasswordMixin extends ChannelMixin {
  private flags = 0;
  private trying = false;

  private readonly dbus: Implementation<typeof ChannelInterfacePassword> = this.implement(ChannelInterfacePassword, {
    GetPasswordFlags: () => this.flags,
    ProvidePassword: (password) => this.provide(password),
  });

  constructor(private readonly options: PasswordOptions) {
    super();
    checkField('options', options, shape.object({ provide: shape.callback }));
  }

  /**
   * Tells clients that a password is needed, until a right one is provided.
   *
   * @param prompt - With `hasHint`, the room's configuration holds a `passwordHint`.
   */
  ask(prompt: { readonly hasHint?: boolean } = {}): void {
    checkField('prompt', prompt, shape.object({}));
    this.setFlags(Flags.Provide | (prompt.hasHint ? Flags.Hint : 0));
  }

  /** Tells clients that none is needed after all, as when an invitation has let the user in. */
  withdraw(): void {
    this.setFlags(0);
  }

  private setFlags(flags: number): void {
    const before = this.flags;
    this.flags = flags;
    if (flags !== before) this.dbus.emit('PasswordFlagsChanged', flags & ~before, before & ~flags);
  }

  private async provide(password: string): Promise<boolean> {
    if (this.flags === 0) throw new TelepathyError('InvalidArgument', 'this room is not asking for a password');
    if (this.trying) throw new TelepathyError('NotAvailable', 'another password is being tried');
    this.trying = true;
    try {
      const correct = await untilAborted(this.options.provide(password), this.channel.signal);
      checkField('the result of provide', correct, 'b');
      if (correct) this.withdraw();
      return correct;
    } finally {
      this.trying = false;
    }
  }
}
