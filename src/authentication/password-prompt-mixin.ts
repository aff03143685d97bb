import { ChannelManager, checkField, ConnectionMixin, hook, shape } from '../core';
import { ChannelInterfaceSASLAuthentication } from '../spec/generated/channel-interface-sasl-authentication';
import { ChannelTypeServerAuthentication } from '../spec/generated/channel-type-server-authentication';
import { HandleType } from '../spec/generated/connection';
import { PasswordChannel, type PasswordPrompt } from './password-channel';

const PROMPT = shape.object({
  username: 's',
  logIn: shape.callback,
  canTryAgain: shape.optional('b'),
  maySave: shape.optional('b'),
});

/**
 * Lets a connection ask the user for a password, so that it need not be stored with the account.
 *
 * @sealed
 */
export class PasswordPromptMixin extends ConnectionMixin {
  private readonly channels = new ChannelManager({
    type: ChannelTypeServerAuthentication.name,
    target: HandleType.None,
  });
  override readonly [hook.channelManagers]: readonly ChannelManager[] = [this.channels];
  override readonly [hook.authenticationType]: string = ChannelInterfaceSASLAuthentication.name;

  /**
   * Asks for a password, logs in with it, and resolves to what `logIn` returned. Await it in `connect`.
   * It rejects with `logIn`'s error, with Cancelled if the user gives up, and with AuthenticationFailed if nobody answers.
   */
  ask<Result>(prompt: PasswordPrompt<Result>): Promise<Result> {
    checkField('prompt', prompt, PROMPT);
    return this.channels.add({}, (init) => new PasswordChannel(init, prompt)).outcome;
  }
}
