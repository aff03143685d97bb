import { Lifetime, onAbort, TelepathyError } from 'telepathy-ts';
import type { Line } from './line';
import { refusalOf, subjectsOf } from './numerics';
import type { Server } from './server';

const REPLY_TIMEOUT = 20_000;

export interface Question {
  /** The nicks and rooms that a refusal of it would name. It keeps its order among the commands for the first. */
  readonly about: readonly string[];
  /** Sees each line from when the question is sent, and recognizes the one that means success. */
  readonly until: (line: Line) => boolean;
  /** Asked as it is sent. If it is true, the question succeeds with no reply. */
  readonly isMoot?: () => boolean;
  /** In milliseconds, from when the question is sent. */
  readonly timeout?: number;
  readonly signal?: AbortSignal;
}

interface Asked extends Question {
  readonly verb: string;
  /** As written, which for a JOIN may be on behalf of several questions. */
  readonly line: string;
  succeed(): void;
  fail(error: TelepathyError): void;
}

/** The commands that wait for a reply. */
export class Questions {
  /** Oldest first, which is the order that a server answers in. */
  private readonly asked = new Set<Asked>();

  constructor(private readonly server: Server) {}

  /** Sends commands and waits for the reply. Rejects with the spec's error for a refusal. */
  ask(lines: readonly string[], question: Question): Promise<void> {
    const { about, timeout = REPLY_TIMEOUT } = question;
    const wait = new Lifetime(this.server.signal);
    const { signal } = wait;
    const detach = onAbort(question.signal, () => wait.abort(question.signal?.reason));
    let asked: Asked | undefined;
    let timer: NodeJS.Timeout | undefined;
    return new Promise<void>((resolve, reject) => {
      const fail = (error: unknown): void => wait.abort(error);
      const succeed = (): void => {
        resolve();
        wait.abort();
      };
      const sending = (line: string): void => {
        if (question.isMoot?.()) return succeed();
        asked ??= { ...question, verb: line.split(' ', 1)[0] as string, line, succeed, fail };
        this.asked.add(asked);
        clearTimeout(timer);
        timer = setTimeout(() => fail(new TelepathyError('NetworkError', 'the server did not answer')), timeout);
      };
      onAbort(signal, () => {
        if (asked) this.asked.delete(asked);
        clearTimeout(timer);
        detach();
        reject(signal.reason as Error);
      });
      try {
        this.server.enqueue(
          about[0] ?? '',
          lines.map((line) => ({ line, signal, sending })),
        );
      } catch (error) {
        fail(error);
      }
    });
  }

  /** Returns whether the line has settled a question. */
  answer(line: Line): boolean {
    if (this.asked.size === 0) return false;
    const refusal = refusalOf(line);
    const refused = refusal ? this.refusedBy(line) : [];
    if (refusal) for (const asked of refused) asked.fail(refusal);
    if (refused.length > 0) return true;
    const answered = [...this.asked].find((asked) => asked.until(line));
    answered?.succeed();
    return answered !== undefined;
  }

  /** An error names what it is about, or else the command, or else nothing: then it is for the oldest. */
  private refusedBy(line: Line): Asked[] {
    const subjects = subjectsOf(line);
    // Servers put all sorts of numerics of their own in a reply to WHOIS.
    const all = [...this.asked].filter(({ verb }) => verb !== 'WHOIS' || !(Number(line.command) >= 600));
    for (const subject of subjects) {
      const named = all.find(({ about }) => about.some((name) => this.server.isSame(name, subject)));
      if (named) return [named];
    }
    const oldest = all.find(({ verb }) => subjects.length === 0 || subjects.includes(verb));
    return all.filter((each) => each === oldest || (each.verb === 'JOIN' && each.line === oldest?.line));
  }
}
