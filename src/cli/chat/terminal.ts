import { clearScreenDown, createInterface, cursorTo, moveCursor, type Interface, type Key } from 'node:readline';
import { Lifetime } from '../../lifetime/lifetime';
import { printable } from '../../log/printable';
import { readSecret } from './read-secret';

/** Told whether some text reached the output. */
export type Printed = (succeeded: boolean) => void;

export interface TerminalOptions {
  /** The whole lines that the typed text could become. */
  readonly complete: (typed: string) => string[];
  /** Ctrl-C, which raw mode keeps from being a signal. */
  readonly interrupt: () => void;
}

/** Lines in and out. Everything printed passes through here, and so no control character does. */
export class Terminal {
  readonly interactive: boolean = process.stdin.isTTY && process.stdout.isTTY;
  /** Undefined before and after reading. */
  private reader?: Interface;
  private prompt = '> ';
  /** Of the typed line, when it was last erased. */
  private rowsAboveCursor = 0;
  /** Shown in place of the prompt and the typed line while a secret is read. */
  private question?: { readonly text: string; readonly lifetime: Lifetime };

  /** The user's lines, until the end of input or `stopReading`. */
  lines({ complete, interrupt }: TerminalOptions): AsyncIterable<string> {
    const reader = createInterface({
      input: process.stdin,
      output: this.interactive ? process.stdout : undefined,
      terminal: this.interactive,
      prompt: this.prompt,
      crlfDelay: Infinity,
      historySize: 500,
      completer: (typed: string) => [complete(typed).map(printable), typed],
    });
    this.reader = reader;
    reader.on('SIGINT', interrupt).once('close', () => {
      this.erasePrompt();
      this.reader = undefined;
    });
    if (this.interactive) {
      treatPastesAsTyping(reader);
      const prompt = (): void => this.reader?.prompt(true);
      reader.on('line', prompt).on('SIGCONT', prompt);
      prompt();
    }
    return reader;
  }

  setPrompt(text: string): void {
    this.erasePrompt();
    this.prompt = printable(text);
    this.reader?.setPrompt(this.prompt);
    this.redrawPrompt();
  }

  /**
   * Prints above the line being typed. Each further line of `text` is indented behind a bar, so that a peer cannot
   * forge a line of ours.
   */
  print(text: string, done?: Printed): void {
    const lines = text.split(/\r?\n/).map(printable);
    this.erasePrompt();
    process.stdout.write(`${lines.join('\n    | ')}\n`, (error) => done?.(!error));
    this.redrawPrompt();
  }

  /** A line that is not shown. It is empty if the user gives up, `signal` aborts, or reading has ended. */
  async askSecret(text: string, signal: AbortSignal): Promise<string> {
    if (!this.interactive || !this.reader) return '';
    const lifetime = new Lifetime(signal);
    this.erasePrompt();
    this.question = { text, lifetime };
    this.redrawPrompt();
    const secret = await readSecret(lifetime.signal);
    lifetime.abort();
    this.erasePrompt();
    this.question = undefined;
    this.redrawPrompt();
    return secret;
  }

  /** Safe to repeat. */
  stopReading(): void {
    this.question?.lifetime.abort();
    this.reader?.close();
    // A pipe that its writer holds open would keep the process alive.
    if (!process.stdin.isTTY) process.stdin.destroy();
  }

  private erasePrompt(): void {
    if (!this.interactive || !this.reader) return;
    if (!this.question) {
      this.rowsAboveCursor = this.reader.getCursorPos().rows;
      moveCursor(process.stdout, 0, -this.rowsAboveCursor);
    }
    cursorTo(process.stdout, 0);
    clearScreenDown(process.stdout);
  }

  private redrawPrompt(): void {
    if (!this.interactive || !this.reader) return;
    if (this.question) return void process.stdout.write(this.question.text);
    // readline begins by moving up over the rows that it believes are still there.
    process.stdout.write('\n'.repeat(this.rowsAboveCursor));
    this.reader.prompt(true);
  }
}

/**
 * Node 20's readline has a short cut for pasted text, which it takes while completion is off. It appends the text to
 * the line wherever the cursor is, and loses count of the line's rows. Only a pasted tab needs completion to be off.
 */
function treatPastesAsTyping(reader: Interface): void {
  const beforeKey = (_text: unknown, { name }: Key): void => {
    if (name !== 'tab') Object.assign(reader, { isCompletionEnabled: true });
  };
  process.stdin.prependListener('keypress', beforeKey);
  reader.once('close', () => process.stdin.off('keypress', beforeKey));
}
