import { TelepathyError } from 'telepathy-ts';
import type { Line } from './line';
import { now } from './now';
import { refusalOf, subjectsOf } from './numerics';
import type { Server } from './server';

/** A line that has been neither echoed nor refused by then is taken to have arrived. */
const VERDICT_TIMEOUT = 60_000;
/** How long an echo may keep the user from seeing what they have typed. */
const ECHO_TIMEOUT = 2000;

export interface Letter {
  readonly command: 'PRIVMSG' | 'NOTICE';
  readonly target: string;
  /** Each fits in a line. */
  readonly texts: readonly string[];
  /** Called at most once, for a failure that `post` does not reject with. The texts that still wait are then not sent. */
  failed(error: TelepathyError): void;
}

interface SentLine {
  readonly letter: Letter;
  readonly text: string;
  readonly label: string | undefined;
  readonly time: number;
  accept(): void;
  fail(error: TelepathyError): void;
}

/** Sends the user's messages, and works out which of them an echo or an error is about. */
export class Outbox {
  /** Oldest first. The pace of sending bounds them. */
  private sent: SentLine[] = [];
  private labels = 0;

  constructor(private readonly server: Server) {}

  /**
   * Where the server echoes messages and the first line need not wait its turn, this waits for the verdict on that line,
   * and rejects with a refusal. Otherwise it resolves once the lines are queued.
   */
  post(letter: Letter): Promise<void> {
    return new Promise((resolve, reject) => {
      const rest = new AbortController();
      let echoTimer: NodeJS.Timeout | undefined;
      const accept = (): void => {
        clearTimeout(echoTimer);
        echoTimer = undefined;
        resolve();
      };
      const fail = (error: TelepathyError): void => {
        if (rest.signal.aborted) return;
        rest.abort();
        if (echoTimer) reject(error);
        else letter.failed(error);
        clearTimeout(echoTimer);
      };
      const commands = letter.texts.map((text, index) => {
        const label = this.nextLabel();
        const unsent = index === 0 ? 'it was sent' : `its last ${letter.texts.length - index} lines were sent`;
        return {
          line: `${label ? `@label=${label} ` : ''}${letter.command} ${letter.target} :${text}`,
          signal: rest.signal,
          sending: () => void this.recent().push({ letter, text, label, time: now(), accept, fail }),
          dropped: () => fail(new TelepathyError('Disconnected', `the connection ended before ${unsent}`)),
        };
      });
      this.server.enqueue(letter.target, commands);
      const isUnderWay = this.sent.some((line) => line.letter === letter);
      if (isUnderWay && this.isEchoed) echoTimer = setTimeout(accept, ECHO_TIMEOUT);
      else resolve();
    });
  }

  /** Takes a line that has a label. Returns whether it answers a message of ours. */
  labelled(label: string, line: Line): boolean {
    const refusal = refusalOf(line);
    const isVerdict = refusal !== undefined || line.command === 'ACK' || this.server.isSelf(line.nick);
    return (
      isVerdict &&
      this.settle(
        this.recent().find((each) => each.label === label),
        refusal,
      )
    );
  }

  /** Takes a message in the user's name. Returns whether it is an echo, and so not from another client of theirs. */
  echoed({ params: [target, text] }: Line): boolean {
    if (!this.isEchoed) return false;
    const candidates = this.recent().filter(({ letter }) => this.server.isSame(letter.target, target));
    // A server may change the text, as when it strips colours. Behind a bouncer, another text is another client's.
    const changed = this.server.capabilities.has('znc.in/self-message') ? undefined : candidates[0];
    return this.settle(candidates.find((each) => each.text.trimEnd() === text?.trimEnd()) ?? changed);
  }

  /** Takes any other line. Returns whether it refuses a message of ours. */
  refused(line: Line): boolean {
    const refusal = refusalOf(line);
    if (!refusal) return false;
    const subjects = subjectsOf(line);
    const candidates = this.recent().filter(({ letter: { command, target } }) =>
      subjects.some((subject) => subject === command || this.server.isSame(target, subject)),
    );
    // With no echoes, the lines that arrived are still here, and the latest is the likeliest to have failed.
    return this.settle(candidates.at(this.isEchoed ? 0 : -1), refusal);
  }

  private get isEchoed(): boolean {
    return this.server.capabilities.has('echo-message');
  }

  private nextLabel(): string | undefined {
    return this.isEchoed && this.server.capabilities.has('labeled-response') ? String(++this.labels) : undefined;
  }

  private settle(line: SentLine | undefined, refusal?: TelepathyError): boolean {
    if (!line) return false;
    this.sent.splice(this.sent.indexOf(line), 1);
    if (refusal) line.fail(refusal);
    else line.accept();
    return true;
  }

  private recent(): SentLine[] {
    const oldest = now() - VERDICT_TIMEOUT;
    return (this.sent = this.sent.filter(({ time }) => time > oldest));
  }
}
