import type { Socket } from 'node:net';
import { Lifetime, onAbort, TelepathyError } from 'telepathy-ts';
import { foldCase } from '../names';
import { Batches } from './batches';
import { Capabilities } from './capabilities';
import type { Charset } from './charset';
import { CtcpResponder } from './ctcp';
import { cutText } from './cut-text';
import { Features } from './features';
import { parseLine, type Line } from './line';
import { farewellOf, ONLY_FOR_MESSAGES } from './numerics';
import { Outbox } from './outbox';
import { Questions, type Question } from './questions';
import { saidIn, type Said } from './said';
import { SendQueue, type Command } from './send-queue';
import { Transport } from './transport';

/** Keep-alive intervals without a word from the server, after which the link is taken for dead. */
const MISSED_INTERVALS = 3;
const QUIT_TIMEOUT = 2000;
/** RFC 2812 section 2.3, less the line's end. */
const MAX_COMMAND_BYTES = 510;
/** Less the longest `:nick!user@host ` that a server may put in front. */
const LINE_ROOM = MAX_COMMAND_BYTES - ':!@ '.length - 11 - 63;

export interface ServerListener {
  /** A message, other than the echo of one that was sent from here. */
  said(said: Said): void;
  /** The server's `features` have changed. */
  featuresChanged(): void;
}

/** One link to an IRC server. It passes each line to whoever it is for, and notices the link's end. */
export class Server {
  /** Ours, as the server spells it. */
  nick = '';
  /** The server's own, from its welcome. */
  name = '';
  readonly features = new Features();
  readonly capabilities = new Capabilities((line) => this.write(line));
  readonly outbox: Outbox = new Outbox(this);
  private readonly questions: Questions = new Questions(this);
  private readonly batches = new Batches();
  private readonly ctcp = new CtcpResponder();
  private readonly lifetime = new Lifetime();
  private readonly transport: Transport;
  private readonly queue = new SendQueue({
    write: (line) => this.write(line),
    joinLimit: () => this.features.joinLimit,
  });
  private readonly handlers = new Map<string, ((line: Line) => void)[]>();
  /** Gets the lines up to the welcome. */
  private login?: (line: Line) => void;
  private listener?: ServerListener;
  private silentIntervals = 0;
  private isPaused = false;

  constructor(
    private readonly socket: Socket,
    private readonly charset: Charset,
  ) {
    this.transport = new Transport(socket, charset, (text) => this.receive(parseLine(text)));
    socket.on('error', (error) => this.end(error));
    socket.on('close', () => this.end(new TelepathyError('ConnectionLost', 'the server has hung up')));
    onAbort(this.signal, () => {
      socket.destroy();
      this.queue.close();
    });
  }

  /** Aborts when the link has gone, with the reason. */
  get signal(): AbortSignal {
    return this.lifetime.signal;
  }

  /** Starts reading. `login` gets the lines up to the welcome, and later ones wait for `start`. */
  open(nick: string, login: (line: Line) => void): void {
    this.nick = nick;
    this.login = login;
    this.transport.connect();
  }

  /** Lets the lines flow, and pings the server whenever it has been silent for this many seconds. Zero means never. */
  start(listener: ServerListener, keepaliveInterval: number): void {
    this.listener = listener;
    if (keepaliveInterval > 0) {
      const timer = setInterval(() => this.checkAlive(), Math.min(keepaliveInterval, 86_400) * 1000);
      onAbort(this.signal, () => clearInterval(timer));
    }
    this.transport.release();
  }

  /** Stops or resumes reading. */
  pause(paused: boolean): void {
    this.isPaused = paused;
    if (paused) this.transport.hold();
    else this.transport.release();
  }

  /** Handlers see a line before a question does, so that whoever asked finds the state up to date. */
  on(command: string, handler: (line: Line) => void): void {
    this.handlers.set(command, [...(this.handlers.get(command) ?? []), handler]);
  }

  /** Writes at once, and outside the pace. That is for logging in, which servers do not count. */
  write(line: string): void {
    this.transport.writeLine(line);
  }

  /** Queues commands behind the others about the same nick or room. */
  enqueue(about: string, commands: readonly Command[]): void {
    this.queue.add(this.keyOf(about), commands);
  }

  /** Queues a command that a client has put together. */
  sendRaw(line: string): void {
    if (this.charset.byteLength(line) > MAX_COMMAND_BYTES)
      throw new TelepathyError('InvalidArgument', `a command can have at most ${MAX_COMMAND_BYTES} bytes`);
    this.enqueue('', [{ line }]);
  }

  /** Sends a command that nobody waits for, when there is time for it. */
  sendLater(line: string, signal: AbortSignal): void {
    this.queue.addToBackground({ line, signal });
  }

  /** Sends commands and waits for the reply. Rejects with the spec's error for a refusal. */
  ask(lines: readonly string[], question: Question): Promise<void> {
    return this.questions.ask(lines, question);
  }

  /** Cuts one line of text, between words or else between characters, so that each piece fits after `command`. */
  fit(command: string, text: string): string[] {
    const bytes = LINE_ROOM - this.charset.byteLength(this.nick + command);
    return cutText(text, Math.max(bytes, 16), this.charset);
  }

  /** A command with free text at its end, of which only what fits is kept: servers drop a client for a long line. */
  withText(command: string, text: string): string {
    return `${command} :${this.fit(`${command} :`, text.slice(0, 512))[0] ?? ''}`;
  }

  /** What two spellings of one name have in common on this server. */
  keyOf(name: string): string {
    return foldCase(name.toLowerCase(), this.features.caseMapping);
  }

  isSame(a: string, b: string | undefined): boolean {
    return a === b || (b !== undefined && this.keyOf(a) === this.keyOf(b));
  }

  isSelf(nick: string | undefined): boolean {
    return nick?.length === this.nick.length && this.isSame(this.nick, nick);
  }

  /** Gives up on the commands that still wait, and tells their senders. */
  stopSending(): void {
    this.queue.close();
  }

  /** Says goodbye. Resolves when the server has hung up, or soon after it should have. */
  quit(message: string): Promise<void> {
    this.stopSending();
    this.write(this.withText('QUIT', message));
    this.socket.removeAllListeners('data').resume().end();
    const timer = setTimeout(() => this.end(), QUIT_TIMEOUT);
    return new Promise((resolve) => onAbort(this.signal, () => resolve(clearTimeout(timer))));
  }

  end(reason?: Error): void {
    this.lifetime.abort(reason);
  }

  private receive(line: Line | undefined): void {
    this.silentIntervals = 0;
    if (!line) return;
    const { command, params } = line;
    if (command === 'PING') return this.pong(params.at(-1) ?? '');
    if (command === '005' && this.features.update(line)) this.listener?.featuresChanged();
    if (this.login) return this.receiveInLogin(line, this.login);
    if (command === 'ERROR') return this.end(farewellOf(line, 'ConnectionLost'));
    if (command === 'BATCH') return this.batches.update(line);
    const { label, isHistory } = this.batches.contextOf(line);
    if (label !== undefined && this.outbox.labelled(label, line)) return;
    if (command === 'PRIVMSG' || command === 'NOTICE') this.receiveMessage(line, isHistory);
    // A join or a kick that is played back has long been overtaken.
    else if (!isHistory) this.receiveEvent(line);
  }

  private receiveInLogin(line: Line, login: (line: Line) => void): void {
    if (line.command === '001') {
      this.nick = line.params[0] || this.nick;
      this.name = line.source;
      this.login = undefined;
      this.transport.hold();
    }
    login(line);
  }

  private receiveMessage(line: Line, isHistory: boolean): void {
    const isOwn = !isHistory && this.isSelf(line.nick);
    if (isOwn && this.outbox.echoed(line)) return;
    const said = saidIn(line, isHistory);
    if (said) return this.listener?.said(said);
    const mayAnswer = !isHistory && (!isOwn || this.isSelf(line.params[0])) && this.queue.isIdle;
    const answer = mayAnswer && this.ctcp.answer(line);
    if (answer) this.sendLater(answer, this.signal);
  }

  private receiveEvent(line: Line): void {
    const { command, nick, params } = line;
    if (command === 'CAP') this.capabilities.update(line);
    if (command === 'NICK' && this.isSelf(nick)) this.nick = params[0] || this.nick;
    this.handlers.get(command)?.forEach((handler) => handler(line));
    if (ONLY_FOR_MESSAGES.has(command) && this.outbox.refused(line)) return;
    if (!this.questions.answer(line)) this.outbox.refused(line);
  }

  private pong(token: string): void {
    this.queue.jump(`PONG ${/^:| |^$/.test(token) ? ':' : ''}${token.slice(0, 400)}`);
  }

  private checkAlive(): void {
    if (++this.silentIntervals > MISSED_INTERVALS && !this.isPaused) {
      this.end(new TelepathyError('ConnectionLost', 'the server has stopped answering'));
    } else if (this.silentIntervals > 1) {
      this.queue.jump('PING :keepalive');
    }
  }
}
