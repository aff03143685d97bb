import { onAbort, TelepathyError } from 'telepathy-ts';
import type { Line } from './line';
import { farewellOf, loginRefusalOf } from './numerics';
import type { Server } from './server';

const LOGIN_TIMEOUT = 60_000;
/** A server whose services are down may never answer. */
const OPTIONAL_SASL_TIMEOUT = 10_000;
const SASL_SUCCESSES = ['903', '907'];
const SASL_FAILURES = ['902', '904', '905', '906'];
/** IRCv3 SASL: a longer response goes in pieces, of which the last is shorter, and `+` if it is empty. */
const SASL_PIECE = 400;
/** How ngIRCd and InspIRCd hang up on a wrong password, for which they have no numeric. */
const WRONG_PASSWORD = /password|access denied/i;

export interface Credentials {
  readonly nick: string;
  readonly username: string;
  readonly fullname: string;
  readonly password: string | undefined;
  /** Where the server offers SASL, the password is also this account's. Unless it `isRequired`, a failure is passed over. */
  readonly sasl: { readonly account: string; readonly isRequired: boolean } | undefined;
  /** Whatever words the server hangs up with, they are taken for a wrong password. */
  readonly blamesPassword: boolean;
}

/** Resolves at the server's welcome, with why SASL failed if the login did without. It may `dial` twice. */
export async function logIn(dial: () => Promise<Server>, credentials: Credentials): Promise<{ saslFailure?: string }> {
  const login = new Login(await dial(), credentials);
  try {
    await login.run();
    return { saslFailure: login.saslFailure };
  } catch (error) {
    const isNickInUse = error instanceof TelepathyError && error.code === 'AlreadyConnected';
    if (credentials.sasl?.isRequired || !login.hasTriedSasl || isNickInUse) throw error;
    // Some servers hang up on whoever fails at SASL.
    await new Login(await dial(), { ...credentials, sasl: undefined }).run();
    return { saslFailure: login.saslFailure ?? 'the server hung up' };
  }
}

/** One try at logging in: capabilities, SASL PLAIN, and the server's welcome. */
class Login {
  hasTriedSasl = false;
  /** Why SASL failed, if it did. */
  saslFailure?: string;
  private stage: 'capabilities' | 'sasl' | 'welcome' = 'capabilities';
  private saslTimer?: NodeJS.Timeout;

  constructor(
    private readonly server: Server,
    private readonly credentials: Credentials,
  ) {}

  /** Resolves at the welcome, after which the server's lines wait for its `start`. A failure ends the link. */
  async run(): Promise<void> {
    const { server } = this;
    const { nick, username, fullname, password, sasl } = this.credentials;
    const timer = setTimeout(
      () => server.end(new TelepathyError('NetworkError', 'the server did not answer')),
      LOGIN_TIMEOUT,
    );
    server.capabilities.wantsSasl = Boolean(sasl && password);
    try {
      await new Promise<void>((resolve, reject) => {
        onAbort(server.signal, () => reject(server.signal.reason as Error));
        server.open(nick, (line) => (line.command === '001' ? resolve() : this.receive(line)));
        server.write('CAP LS 302');
        if (password) server.write(`PASS ${/^:| /.test(password) ? ':' : ''}${password}`);
        server.write(`NICK ${nick}`);
        server.write(server.withText(`USER ${username} 0 *`, fullname));
      });
    } finally {
      clearTimeout(timer);
      clearTimeout(this.saslTimer);
    }
  }

  private receive(line: Line): void {
    const refusal = line.command === 'ERROR' ? this.hungUp(line) : loginRefusalOf(line);
    if (refusal) this.server.end(refusal);
    else if (line.command === 'CAP') this.negotiate(line);
    else if (this.stage === 'sasl') this.authenticate(line);
  }

  private hungUp(line: Line): TelepathyError {
    const isPassword = this.credentials.blamesPassword || WRONG_PASSWORD.test(line.params.at(-1) ?? '');
    return farewellOf(line, isPassword ? 'AuthenticationFailed' : 'ConnectionRefused');
  }

  private negotiate(line: Line): void {
    const { server } = this;
    if (!server.capabilities.update(line) || this.stage !== 'capabilities') return;
    if (!server.capabilities.has('sasl')) return this.finish();
    this.stage = 'sasl';
    this.hasTriedSasl = true;
    server.write('AUTHENTICATE PLAIN');
    if (this.credentials.sasl?.isRequired) return;
    this.saslTimer = setTimeout(() => this.saslFailed('the server did not answer'), OPTIONAL_SASL_TIMEOUT);
  }

  private authenticate({ command, params }: Line): void {
    if (command === 'AUTHENTICATE') this.sendPassword();
    else if (SASL_FAILURES.includes(command)) this.saslFailed(params.at(-1) ?? '');
    // 908 lists the mechanisms that the server has instead of ours.
    else if (SASL_SUCCESSES.includes(command) || command === '908') this.finish();
  }

  private sendPassword(): void {
    const { sasl, password } = this.credentials;
    const response = Buffer.from([sasl?.account, sasl?.account, password].join('\0')).toString('base64');
    for (let start = 0; start <= response.length; start += SASL_PIECE)
      this.server.write(`AUTHENTICATE ${response.slice(start, start + SASL_PIECE) || '+'}`);
  }

  private saslFailed(serverMessage: string): void {
    this.saslFailure = serverMessage;
    if (!this.credentials.sasl?.isRequired) return this.finish();
    this.server.end(new TelepathyError('AuthenticationFailed', 'the SASL login failed', { serverMessage }));
  }

  private finish(): void {
    clearTimeout(this.saslTimer);
    this.stage = 'welcome';
    this.server.write('CAP END');
  }
}
