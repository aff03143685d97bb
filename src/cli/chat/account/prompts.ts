import { CertificateChannel, PasswordChannel, TelepathyError, type Connection } from '../../../client';
import { printable } from '../../../log/printable';
import type { Screen } from '../terminal/screen';

/**
 * Puts the connection's questions to the user, for as long as it lasts. Neither kind waits for the other: the verdict
 * on a password may need a certificate to be trusted first.
 *
 * @param giveUp - Gets the reason when a question gets no answer with which the connection can go on.
 */
export function answerPrompts(connection: Connection, screen: Screen, giveUp: (reason: unknown) => void): void {
  connection.on('channel', (channel) => {
    if (channel instanceof PasswordChannel) askPassword(channel, screen).catch(giveUp);
    if (channel instanceof CertificateChannel) askTrust(channel, screen).catch(giveUp);
  });
}

async function askPassword(prompt: PasswordChannel, screen: Screen): Promise<void> {
  const { terminal } = screen;
  if (!terminal.interactive) throw new Error('a password is needed: run chat on a terminal, or add password=PASSWORD');
  const question = prompt.username ? `Password for ${prompt.username}: ` : 'Password: ';
  for (;;) {
    const password = await terminal.askSecret(question, prompt.signal);
    // The connection has ended and will say why, or another client has answered.
    if (prompt.invalidated) return;
    if (password === '') throw new Error('no password was given');
    try {
      return await prompt.provide(password);
    } catch (error) {
      const isWrong = error instanceof TelepathyError && error.code === 'AuthenticationFailed';
      if (!isWrong || !prompt.canTryAgain) throw error;
      screen.fail(`Not logged in: ${error.message}`);
    }
  }
}

async function askTrust(prompt: CertificateChannel, screen: Screen): Promise<void> {
  const { terminal } = screen;
  const server = printable(prompt.hostname);
  screen.note(`The certificate of ${server} is not known to be genuine.\n${describeCertificate(prompt)}`);
  if (!terminal.interactive) throw new Error(`the certificate of ${server} needs approval: run chat on a terminal`);
  const answer = await terminal.ask('Trust it this once? [y/N] ', prompt.signal);
  if (prompt.invalidated) return;
  if (/^y(es)?$/i.test(answer.trim())) return prompt.accept();
  throw new Error(`the certificate of ${server} was not trusted`);
}

function describeCertificate({ certificate, issuedTo, issuedBy, fingerprint }: CertificateChannel): string {
  if (!certificate) return 'It cannot be read as X.509.';
  const lines = [
    `Subject: ${issuedTo}`,
    `Issuer:  ${issuedBy}`,
    `Valid:   ${certificate.validFrom} to ${certificate.validTo}`,
    `SHA-256: ${fingerprint}`,
  ];
  return lines.map(printable).join('\n');
}
