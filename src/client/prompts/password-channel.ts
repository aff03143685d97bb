import { TelepathyError } from '../../bus/errors';
import type { CallOptions } from '../../bus/pending-calls';
import { onAbort } from '../../lifetime/lifetime';
import {
  ChannelInterfaceSASLAuthentication as Sasl,
  SASLAbortReason,
  SASLStatus,
} from '../../spec/generated/channel-interface-sasl-authentication';
import { ChannelTypeServerAuthentication } from '../../spec/generated/channel-type-server-authentication';
import { ErrorName } from '../../spec/generated/errors';
import { Channel } from '../channels/channel';
import type { ChannelFilter } from '../channels/channel-filter';
import { channelProperties } from '../channels/channel-spec';
import { detailedError } from '../connections/disconnection-error';
import type { Cancellable } from '../proxy/emitter';

const MECHANISM = 'X-TELEPATHY-PASSWORD';

/** A connection's request for the account's password. It stays Connecting until `provide` or `cancel` is called. */
export class PasswordChannel extends Channel {
  /** For a Handler that answers these prompts. */
  static readonly filter: ChannelFilter = {
    type: ChannelTypeServerAuthentication.name,
    properties: [channelProperties(ChannelTypeServerAuthentication, { AuthenticationMethod: Sasl.name })],
  };

  #properties = this.immutable(Sasl);

  /** Whose password it is, to show to the user. */
  get username(): string {
    const { AuthorizationIdentity = '', DefaultUsername = '' } = this.#properties;
    return AuthorizationIdentity || DefaultUsername;
  }

  /** After a wrong password, `provide` may be called again. */
  get canTryAgain(): boolean {
    return this.#properties.CanTryAgain ?? false;
  }

  /** The password may be kept in a keyring. */
  get maySave(): boolean {
    return this.#properties.MaySaveResponse ?? true;
  }

  /** The SASL mechanisms on offer. `provide` needs X-TELEPATHY-PASSWORD among them. */
  get mechanisms(): readonly string[] {
    return this.#properties.AvailableMechanisms ?? [];
  }

  /**
   * Logs in, and closes the channel. A wrong password rejects with AuthenticationFailed, and leaves the channel open
   * only if `canTryAgain`. Some managers take any password here, and fail the connection later. `signal` ends only the wait.
   */
  async provide(password: string, { signal }: Cancellable = {}): Promise<void> {
    if (typeof password !== 'string' || password.includes('\0')) {
      throw new TelepathyError('InvalidArgument', 'a password is a string with no NUL in it');
    }
    const attempt = this.scope(signal);
    try {
      const verdict = this.#verdict(attempt.signal);
      const started = this.call(Sasl, 'StartMechanismWithData', [MECHANISM, Buffer.from(password)], { signal });
      // A manager may give its verdict, and even close the channel, before it answers the call.
      const refusal = await Promise.race([verdict, started.then(() => verdict)]);
      if (!refusal) await this.callToEnd(Sasl, 'AcceptSASL', [], { signal });
      if (!refusal || !this.canTryAgain) await this.close({ signal });
      if (refusal) throw refusal;
    } finally {
      attempt.abort();
    }
  }

  /** Gives up, which fails the connection, and closes the channel. Safe to repeat. */
  async cancel(options?: CallOptions): Promise<void> {
    await this.callToEnd(Sasl, 'AbortSASL', [SASLAbortReason.UserAbort, 'the user gave no password'], options);
    await this.close(options);
  }

  protected override async prepareCore(): Promise<void> {
    await super.prepareCore();
    // A channel that is known only by its path comes without them.
    if (!this.#properties.AvailableMechanisms) this.#properties = await this.getAll(Sasl);
  }

  /** Resolves when the next attempt ends, with the reason if it has failed. */
  #verdict(signal: AbortSignal): Promise<Error | undefined> {
    return new Promise((resolve, reject) => {
      onAbort(signal, () => reject(signal.reason as Error));
      this.subscribe(
        Sasl,
        'SASLStatusChanged',
        (status, name, details) => {
          if (status === SASLStatus.ServerSucceeded) resolve(undefined);
          if (status === SASLStatus.ServerFailed || status === SASLStatus.ClientFailed) {
            resolve(detailedError(name || ErrorName.AuthenticationFailed, details));
          }
        },
        { signal },
      );
    });
  }
}
