import { clearScreenDown, createInterface, cursorTo, moveCursor, type Interface, type Key } from 'node:readline';
import { Lifetime, onAbort } from '../../../lifetime/lifetime';
import { printable } from '../../../log/printable';
import { readAnswer } from './read-answer';

/** With wrapping off a line takes one row, however wide its characters are. */
const WRAP_OFF = '\u001b[?7l';
const WRAP_ON = '\u001b[?7h';

/** What can keep lines above the prompt, from the top down. */
const STATUS_PARTS = ['transfers', 'receipt', 'typing'] as const;
type StatusPart = (typeof STATUS_PARTS)[number];

/** Told whether some text reached the output. */
export type Printed = (succeeded: boolean) => void;

export interface TerminalOptions {
  /** The whole lines that the typed text could become. */
  readonly complete: (typed: string) => string[];
  /** The line that is being typed has changed. */
  readonly edited: (typed: string) => void;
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
  private status: Partial<Record<StatusPart, readonly string[]>> = {};
  private isStatusLifted = false;
  /** How many rows of the status are on the screen. */
  private statusRows = 0;
  /** Shown in place of the prompt and the typed line while an answer is read. */
  private question?: string;
  /** Settles when the last question so far has had its turn. */
  private questions: Promise<unknown> = Promise.resolve();
  private readonly reading = new Lifetime();

  /** The user's lines, until the end of input or `stopReading`. */
  lines({ complete, edited, interrupt }: TerminalOptions): AsyncIterable<string> {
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
      this.reading.abort();
      this.redrawPrompt();
    });
    if (this.interactive) {
      treatPastesAsTyping(reader);
      beforeEachKey(reader, ({ name = '', ctrl }) => {
        if (ctrl || ['return', 'enter', 'tab'].includes(name)) this.liftStatus();
      });
      watchEdits(reader, edited);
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

  /** Lines that stay just above the prompt until they are replaced. Only a terminal shows them. */
  setStatus(part: StatusPart, lines: readonly string[]): void {
    this.erasePrompt();
    this.status[part] = lines;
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

  /** A line that stays out of the history. It is empty if the user gives up, `signal` aborts, or reading has ended. */
  ask(text: string, signal: AbortSignal): Promise<string> {
    return this.askInTurn((typed) => text + typed, signal);
  }

  /** Like `ask`, and what is typed is not shown. */
  askSecret(text: string, signal: AbortSignal): Promise<string> {
    return this.askInTurn(() => text, signal);
  }

  /** Safe to repeat. */
  stopReading(): void {
    this.reading.abort();
    this.reader?.close();
    // A pipe that its writer holds open would keep the process alive.
    if (!process.stdin.isTTY) process.stdin.destroy();
  }

  private askInTurn(render: (typed: string) => string, signal: AbortSignal): Promise<string> {
    const answer = this.questions.then(async () => {
      if (!this.interactive || signal.aborted || this.reading.signal.aborted) return '';
      const asking = new Lifetime(signal);
      const stopWatching = onAbort(this.reading.signal, () => asking.abort());
      try {
        return await readAnswer(asking.signal, (typed) => this.setQuestion(render(typed)));
      } finally {
        stopWatching();
        asking.abort();
        this.setQuestion(undefined);
      }
    });
    this.questions = answer;
    return answer;
  }

  private setQuestion(text: string | undefined): void {
    this.erasePrompt();
    this.question = text;
    this.redrawPrompt();
  }

  /** readline is about to write below the typed line, which would leave the status behind in the scrollback. */
  private liftStatus(): void {
    if (this.statusRows === 0) return;
    const lift = (isLifted: boolean): void => {
      this.erasePrompt();
      this.isStatusLifted = isLifted;
      this.redrawPrompt();
    };
    lift(true);
    setImmediate(lift, false);
  }

  private erasePrompt(): void {
    if (!this.interactive || (!this.reader && !this.question && this.statusRows === 0)) return;
    const isTyping = this.reader && !this.question;
    if (isTyping) this.rowsAboveCursor = this.reader?.getCursorPos().rows ?? 0;
    moveCursor(process.stdout, 0, -this.statusRows - (isTyping ? this.rowsAboveCursor : 0));
    this.statusRows = 0;
    cursorTo(process.stdout, 0);
    clearScreenDown(process.stdout);
  }

  private redrawPrompt(): void {
    if (!this.interactive) return;
    const status = this.isStatusLifted ? [] : STATUS_PARTS.flatMap((part) => this.status[part] ?? []);
    for (const line of status) process.stdout.write(`${WRAP_OFF}${printable(line)}${WRAP_ON}\n`);
    this.statusRows = status.length;
    if (this.question) return void process.stdout.write(WRAP_OFF + printable(this.question) + WRAP_ON);
    if (!this.reader) return;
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
  beforeEachKey(reader, ({ name }) => {
    if (name !== 'tab') Object.assign(reader, { isCompletionEnabled: true });
  });
}

function watchEdits(reader: Interface, edited: (typed: string) => void): void {
  beforeEachKey(reader, () => {
    const before = reader.line;
    queueMicrotask(() => reader.line !== before && edited(reader.line));
  });
}

function beforeEachKey(reader: Interface, action: (key: Key) => void): void {
  const listener = (_text: unknown, key: Key): void => action(key);
  process.stdin.prependListener('keypress', listener);
  reader.once('close', () => process.stdin.off('keypress', listener));
}
