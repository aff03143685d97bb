import type { Printed, Terminal } from './terminal';

/** The kinds of line that chat prints. Each starts with the time and a mark of its own, which no peer can choose. */
export class Screen {
  private failed = false;

  constructor(readonly terminal: Terminal) {}

  get hasFailed(): boolean {
    return this.failed;
  }

  /** Something that a person said. */
  say(text: string, done?: Printed): void {
    this.terminal.print(`${new Date().toTimeString().slice(0, 'HH:MM'.length)} ${text}`, done);
  }

  note(text: string): void {
    this.say(`-- ${text}`);
  }

  /** As striking as a failure, though nothing has failed. */
  warn(text: string, done?: Printed): void {
    this.say(`!! ${text}`, done);
  }

  fail(text: string, done?: Printed): void {
    this.failed = true;
    this.warn(text, done);
  }
}
