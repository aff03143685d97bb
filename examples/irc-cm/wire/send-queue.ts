import { TelepathyError } from 'telepathy-ts';
import { now } from './now';

// RFC 1459 section 8.10: each command puts a client's clock ahead, and the server stops reading at ten seconds ahead.
// What piles up unread then gets the client thrown off. The costs are in milliseconds, and no less than InspIRCd's.
const MAX_DEBT = 8500;
/** What nobody waits for leaves room for what the user does next. */
const MAX_BACKGROUND_DEBT = 5000;
const COST = 1000;
/** Other servers charge by length. With this a full line costs the RFC's two seconds. */
const COST_PER_BYTE = 2.5;
const COSTS: ReadonlyMap<string, number> = new Map(
  Object.entries({ INVITE: 4000, JOIN: 2000, LIST: 5000, NICK: 4000, PART: 5000, PONG: 0, TOPIC: 2000, WHOIS: 2000 }),
);
const MAX_JOIN_BYTES = 400;
const PLAIN_JOIN = /^JOIN [^ ]+$/;
export const MAX_QUEUED_LINES = 1000;
export const MAX_BACKGROUND_LINES = 3000;

/** The lane of the commands that go only when no other waits. */
const BACKGROUND = Symbol('background');
/** Commands in one lane keep their order. Lanes take turns, so that a paste in one room holds up no other. */
type Lane = string | typeof BACKGROUND;

export interface Command {
  readonly line: string;
  /** Once this has aborted, the command is skipped. */
  readonly signal?: AbortSignal;
  /** Called just before it is written, with the whole line that it is part of. */
  sending?(line: string): void;
  /** Called instead if the queue closes first. */
  dropped?(): void;
}

export interface Outlet {
  write(line: string): void;
  /** How many rooms one JOIN may name. */
  joinLimit(): number;
}

/** Paces commands by what they cost at the server. */
export class SendQueue {
  /** In the order of their turns. None is empty. */
  private readonly lanes = new Map<Lane, Command[]>();
  /** When the server will have forgiven all that we have written. */
  private paidUntil = 0;
  private timer?: NodeJS.Timeout;
  private isClosed = false;

  constructor(private readonly outlet: Outlet) {}

  /** Takes all of the commands or, if there is no room, none. */
  add(lane: string, commands: readonly Command[]): void {
    if (this.isClosed) throw new TelepathyError('Disconnected', 'not connected');
    const waiting = [...this.lanes].flatMap(([each, queued]) => (each === BACKGROUND ? [] : queued));
    if (waiting.length + commands.length > MAX_QUEUED_LINES) {
      throw new TelepathyError('ServiceBusy', `at most ${MAX_QUEUED_LINES} lines can wait to be sent`);
    }
    if (commands.length === 0) return;
    this.lanes.set(lane, [...(this.lanes.get(lane) ?? []), ...commands]);
    this.drain();
  }

  /** A line that waits there already is not added again. A busy user can put off its turn for long, so aborted ones go now. */
  addToBackground(command: Command): void {
    const waiting = this.lanes.get(BACKGROUND)?.filter(({ signal }) => !signal?.aborted) ?? [];
    const isWaiting = waiting.some(({ line }) => line === command.line);
    if (isWaiting || this.isClosed || waiting.length >= MAX_BACKGROUND_LINES) return;
    this.lanes.set(BACKGROUND, [...waiting, command]);
    this.drain();
  }

  /** Whether nothing waits, and a few commands more would not have to. */
  get isIdle(): boolean {
    return this.lanes.size === 0 && this.debt < MAX_BACKGROUND_DEBT;
  }

  /** Writes a line ahead of all that wait, which then wait the longer. */
  jump(line: string): void {
    const verb = /^(?:@\S+ )?(\S*)/.exec(line)?.[1] ?? '';
    const cost = (COSTS.get(verb.toUpperCase()) ?? COST) + Buffer.byteLength(line) * COST_PER_BYTE;
    this.paidUntil = now() + this.debt + cost;
    this.outlet.write(line);
  }

  /** Drops what waits. To write it all at once would be a flood. */
  close(): void {
    this.isClosed = true;
    clearTimeout(this.timer);
    const unsent = [...this.lanes.values()].flat();
    this.lanes.clear();
    for (const command of unsent) if (!command.signal?.aborted) command.dropped?.();
  }

  private get debt(): number {
    return Math.max(this.paidUntil - now(), 0);
  }

  private drain(): void {
    clearTimeout(this.timer);
    while (this.lanes.size > 0) {
      const lane = [...this.lanes.keys()].find((each) => each !== BACKGROUND) ?? BACKGROUND;
      const wait = this.debt - (lane === BACKGROUND ? MAX_BACKGROUND_DEBT : MAX_DEBT);
      if (wait > 0) {
        this.timer = setTimeout(() => this.drain(), Math.ceil(wait));
        return;
      }
      const command = this.take(lane);
      if (!command.signal?.aborted) this.write(command);
    }
  }

  /** A JOIN takes along those at the heads of other lanes, since several rooms cost as much as one. */
  private write(first: Command): void {
    const commands = [first];
    let { line } = first;
    for (const [lane, [next]] of PLAIN_JOIN.test(line) ? [...this.lanes] : []) {
      if (!next || next.signal?.aborted || !PLAIN_JOIN.test(next.line)) continue;
      const longer = `${line},${next.line.slice('JOIN '.length)}`;
      if (commands.length >= this.outlet.joinLimit() || Buffer.byteLength(longer) > MAX_JOIN_BYTES) break;
      commands.push(this.take(lane));
      line = longer;
    }
    for (const command of commands) command.sending?.(line);
    this.jump(line);
  }

  /** Takes a lane's first command, and ends its turn. */
  private take(lane: Lane): Command {
    const commands = this.lanes.get(lane) as Command[];
    this.lanes.delete(lane);
    if (commands.length > 1) this.lanes.set(lane, commands);
    return commands.shift() as Command;
  }
}
