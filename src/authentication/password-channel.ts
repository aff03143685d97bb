import { isUtf8 } from 'node:buffer';
import {
  BaseChannel,
  ChannelMixin,
  constants,
  errorDetailsOf,
  onAbort,
  TelepathyError,
  toConnectionError,
  type Awaitable,
  type ChannelInit,
  type DBusError,
  type Implementation,
} from '../core';
import {
  ChannelInterfaceSASLAuthentication as Sasl,
  SASLAbortReason,
  SASLStatus as Status,
} from '../spec/generated/channel-interface-sasl-authentication';
import { ChannelTypeServerAuthentication } from '../spec/generated/channel-type-server-authentication';

const MECHANISM = 'X-TELEPATHY-PASSWORD';

export interface PasswordPrompt<Result> {
  /** Whose password it is, to show to the user. */
  readonly username: string;
  /** Logs in with a password. Throw AuthenticationFailed if it is wrong, or any other error if logging in fails. */
  logIn(password: string): Awaitable<Result>;
  /** After a wrong password the user may give another, and `logIn` is called again. False by default. */
  readonly canTryAgain?: boolean;
  /** Clients may keep the password in a keyring. True by default. */
  readonly maySave?: boolean;
}

/** The SASL exchange of the one pseudo-mechanism that we offer: the client gives a password, and we say how it went. */
class SaslMixin<Result> extends ChannelMixin {
  private resolve?: (result: Result) => void;
  private reject?: (error: DBusError) => void;
  /** Resolves when the server and the client are both content. Rejects when there will be no further attempt. */
  readonly outcome = new Promise<Result>((resolve, reject) => ([this.resolve, this.reject] = [resolve, reject]));

  private status = Status.NotStarted;
  private error?: DBusError;
  /** `logIn` is running, perhaps for an attempt that the client has since aborted. */
  private busy = false;
  private success?: { readonly result: Result };
  private readonly dbus: Implementation<typeof Sasl>;

  constructor(private readonly prompt: PasswordPrompt<Result>) {
    super();
    const method = { AuthenticationMethod: Sasl.name };
    this.implement(ChannelTypeServerAuthentication, constants(method), ['AuthenticationMethod']);
    const fixed = {
      AvailableMechanisms: [MECHANISM],
      HasInitialData: true,
      CanTryAgain: prompt.canTryAgain ?? false,
      MaySaveResponse: prompt.maySave ?? true,
      AuthorizationIdentity: prompt.username,
      DefaultUsername: prompt.username,
      DefaultRealm: '',
    };
    this.dbus = this.implement(
      Sasl,
      {
        ...constants(fixed),
        SASLStatus: () => this.status,
        SASLError: () => this.error?.dbusName ?? '',
        SASLErrorDetails: () => (this.error ? errorDetailsOf(this.error) : {}),
        StartMechanism: () => {
          throw new TelepathyError('NotImplemented', `only ${MECHANISM} is offered, through StartMechanismWithData`);
        },
        StartMechanismWithData: (mechanism, data) => this.start(mechanism, data),
        Respond: () => {
          throw new TelepathyError('NotAvailable', 'there is no challenge to respond to');
        },
        AcceptSASL: () => this.accept(),
        AbortSASL: (reason, message) => this.abort(reason, message),
      },
      Object.keys(fixed) as (keyof typeof fixed)[],
    );
  }

  protected override attached(): void {
    onAbort(this.channel.signal, () => {
      const { signal } = this.channel.connection;
      const unanswered = new TelepathyError('AuthenticationFailed', 'no password was given');
      this.reject?.(signal.aborted ? (signal.reason as DBusError) : (this.error ?? unanswered));
    });
  }

  private get hasFailed(): boolean {
    return this.status === Status.ServerFailed || this.status === Status.ClientFailed;
  }

  private start(mechanism: string, data: Uint8Array): void {
    if (mechanism !== MECHANISM) throw new TelepathyError('NotImplemented', `only ${MECHANISM} is offered`);
    if (this.status !== Status.NotStarted && !(this.hasFailed && this.canTryAgain)) {
      throw new TelepathyError('NotAvailable', 'authentication cannot be started now');
    }
    // Polari sends the terminator of its C string too.
    const password = data.at(-1) === 0 ? data.subarray(0, -1) : data;
    if (!isUtf8(password) || password.includes(0))
      throw new TelepathyError('InvalidArgument', 'the password is not UTF-8 text');
    this.change(Status.InProgress);
    void this.logIn(Buffer.from(password).toString());
  }

  /** An attempt that has been aborted cannot be taken back from the server, so no other can follow it. */
  private get canTryAgain(): boolean {
    return (this.prompt.canTryAgain ?? false) && !this.busy && !this.success;
  }

  private async logIn(password: string): Promise<void> {
    this.busy = true;
    try {
      this.success = { result: await this.prompt.logIn(password) };
      this.busy = false;
      if (this.status === Status.InProgress) this.change(Status.ServerSucceeded);
    } catch (thrown) {
      this.busy = false;
      const error = toConnectionError(thrown, false);
      const wasWrong = error instanceof TelepathyError && error.code === 'AuthenticationFailed';
      if (this.status === Status.InProgress) this.change(Status.ServerFailed, error);
      if (!wasWrong || !this.canTryAgain) this.reject?.(error);
    }
  }

  private accept(): void {
    if (this.status !== Status.ServerSucceeded || !this.success) {
      throw new TelepathyError('NotAvailable', 'the server has not accepted a password');
    }
    this.change(Status.Succeeded);
    this.resolve?.(this.success.result);
  }

  private abort(reason: SASLAbortReason, message: string): void {
    if (this.hasFailed) return;
    if (this.status === Status.Succeeded) throw new TelepathyError('NotAvailable', 'authentication has succeeded');
    const userRequested = reason === SASLAbortReason.UserAbort;
    const why = message || 'the client gave up authenticating';
    const error = new TelepathyError(userRequested ? 'Cancelled' : 'ServiceConfused', why, { userRequested });
    this.change(Status.ClientFailed, error);
    if (!this.canTryAgain) this.reject?.(error);
  }

  private change(status: Status, error?: DBusError): void {
    this.status = status;
    this.error = error;
    this.dbus.emit('SASLStatusChanged', status, error?.dbusName ?? '', error ? errorDetailsOf(error) : {});
  }
}

/** A ServerAuthentication channel. It stays open until its handler closes it, as the spec asks. */
export class PasswordChannel<Result> extends BaseChannel {
  readonly outcome: Promise<Result>;

  constructor(init: ChannelInit, prompt: PasswordPrompt<Result>) {
    super(init);
    this.outcome = this.use(new SaslMixin(prompt)).outcome;
  }
}
