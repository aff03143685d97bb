import type { Socket } from 'node:net';
import Client, { type Line } from 'irc-framework/src/client';
import parse from 'irc-framework/src/irclineparser';
import { lineBreak } from 'irc-framework/src/linebreak';
import { Lifetime, onAbort, TelepathyError } from 'telepathy-ts';
import { foldCase } from '../names';
import type { Charset } from './charset';
import { loginRefusalOf, refusalOf } from './numerics';
import { saidIn, type Said } from './said';
import { SendQueue } from './send-queue';
import { Transport } from './transport';

const REPLY_TIMEOUT = 20_000;
const LOGIN_TIMEOUT = 60_000;
/** Keep-alive intervals without a word from the server, after which the link is taken for dead. */
const MISSED_INTERVALS = 3;
/** The library gathers the lines of a reply until its end comes, however long that takes. */
const MAX_GATHERED_LINES = 100_000;
/** RFC 2812 section 2.3, less the line's end and the longest `:nick!user@host ` that a server may put in front. */
const LINE_ROOM = 512 - 2 - ':!@ '.length - 11 - 63;
const WELCOME = /^00[1-5]$/;

export interface Login {
  readonly nick: string;
  readonly username: string;
  readonly fullname: string;
  readonly password: string | undefined;
  readonly sasl: boolean;
}

export interface Question {
  /** The nicks and rooms that a refusal of it would name. */
  readonly about: readonly string[];
  /** Recognizes the reply that means success. */
  readonly until: (line: Line) => boolean;
  readonly timeout?: number;
  readonly signal?: AbortSignal;
}

/** Messages and lists of names are most of what a server sends, so they skip the library's costly events. */
export interface ServerListener {
  said(said: Said): void;
  /** Some members of a room, each as `@nick` or the like. An empty list ends them. */
  names(room: string, entries: readonly string[]): void;
  /** Any other line that answers no question. */
  unasked(line: Line): void;
}

/** One connection to an IRC server: logging in, commands and their replies, and noticing its end. */
export class Server {
  /** irc-framework negotiates capabilities and SASL, follows the server's options, and turns lines into events. */
  readonly client = new Client();
  private readonly lifetime = new Lifetime();
  private readonly transport: Transport;
  private readonly queue: SendQueue;
  /** Each returns true for a line that is its answer, and that later ones therefore must not take for theirs. */
  private readonly waiters = new Set<(line: Line) => boolean>();
  private silentIntervals = 0;
  private gathered = 0;
  private loggedIn = false;
  private listener?: ServerListener;

  constructor(
    private readonly socket: Socket,
    charset: Charset,
  ) {
    this.transport = new Transport(socket, charset, (text) => this.receive(parse(text)));
    this.queue = new SendQueue((line) => this.transport.writeLine(line));
    socket.on('error', (error) => this.lifetime.abort(error));
    socket.on('close', () => this.lifetime.abort(new TelepathyError('ConnectionLost', 'the server has hung up')));
    onAbort(this.signal, () => {
      socket.destroy();
      this.queue.flush();
    });
  }

  /** Aborts when the link has gone, with the reason. */
  get signal(): AbortSignal {
    return this.lifetime.signal;
  }

  get nick(): string {
    return this.client.user.nick;
  }

  /** Resolves when the server has welcomed us and stated its options. Later lines wait for `start`. */
  async logIn({ nick, username, fullname: gecos, password, sasl }: Login): Promise<void> {
    const { client, transport } = this;
    let welcomed = false;
    const registered = this.waitFor(LOGIN_TIMEOUT, undefined, (line) => {
      const refusal = loginRefusalOf(line);
      if (refusal) throw refusal;
      const done = welcomed && !WELCOME.test(line.command);
      welcomed ||= line.command === '001';
      if (done) transport.hold();
      return done;
    });
    client.on('sasl failed', ({ reason, message: serverMessage }) => {
      if (reason === 'capability_missing' || reason === 'unsupported_mechanism') return;
      this.lifetime.abort(new TelepathyError('AuthenticationFailed', 'the SASL login failed', { serverMessage }));
    });

    const account = sasl && password ? { account: nick, password } : {};
    // The library's own keep-alive resets a timer for every line, and its answers to CTCP VERSION are not paced.
    const quiet = { auto_reconnect: false, ping_interval: 0, ping_timeout: 0, version: null };
    // It wants a constructor, and a constructor may return an object that exists.
    client.connect({
      nick,
      username,
      gecos,
      password,
      account,
      ...quiet,
      transport: function () {
        return transport;
      },
    });
    await registered.catch((error: unknown) => {
      this.lifetime.abort(error);
      throw error;
    });
    this.loggedIn = true;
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

  send(...lines: string[]): void {
    this.signal.throwIfAborted();
    this.queue.add(lines);
  }

  /** Sends commands and waits for the reply. Rejects with the spec's error for a refusal. */
  async ask(lines: string[], { about, until, timeout = REPLY_TIMEOUT, signal }: Question): Promise<void> {
    this.send(...lines);
    await this.waitFor(timeout + this.queue.delay, signal, (line) => {
      // 404 always answers a message, even while a command about the same room is waiting.
      const refusal = line.command !== '404' && refusalOf(line);
      if (refusal && about.some((name) => this.isSame(name, line.params[1]))) throw refusal;
      return until(line);
    });
  }

  /** Cuts one line of text, between words or else between characters, so that each piece fits after `command`. */
  fit(command: string, text: string): string[] {
    const bytes = LINE_ROOM - Buffer.byteLength(this.nick + command);
    return [...lineBreak(text, { bytes: Math.max(bytes, 16), allowBreakingWords: true, allowBreakingGraphemes: true })];
  }

  /** A command with free text at its end, of which only what fits is kept: servers drop a client for a long line. */
  withText(command: string, text: string): string {
    return `${command} :${this.fit(`${command} :`, text.slice(0, 512))[0] ?? ''}`;
  }

  /** By the server's case mapping. */
  isSame(a: string, b: string | undefined): boolean {
    return b !== undefined && this.fold(a) === this.fold(b);
  }

  fold(name: string): string {
    return foldCase(name, this.client.network.options.CASEMAPPING);
  }

  /** Sends what is queued and says goodbye. Resolves when the server has hung up, or soon after it should have. */
  quit(message: string): Promise<void> {
    this.queue.flush();
    this.transport.writeLine(this.withText('QUIT', message));
    this.socket.removeAllListeners('data').resume().end();
    const timer = setTimeout(() => this.lifetime.abort(), 2000);
    return new Promise((resolve) => onAbort(this.signal, () => resolve(clearTimeout(timer))));
  }

  private waitFor(timeout: number, signal: AbortSignal | undefined, isAnswer: (line: Line) => boolean): Promise<void> {
    return new Promise((resolve, reject) => {
      const wait = new Lifetime(this.signal);
      const waiter = (line: Line): boolean => {
        try {
          if (!isAnswer(line)) return false;
          resolve();
          wait.abort();
        } catch (refusal) {
          wait.abort(refusal);
        }
        return true;
      };
      this.waiters.add(waiter);
      const timer = setTimeout(
        () => wait.abort(new TelepathyError('NetworkError', 'the server did not answer')),
        timeout,
      );
      const detach = onAbort(signal, () => wait.abort(signal?.reason));
      onAbort(wait.signal, () => {
        this.waiters.delete(waiter);
        clearTimeout(timer);
        detach();
        reject(wait.signal.reason as Error);
      });
    });
  }

  private receive(line: Line): void {
    this.silentIntervals = 0;
    const isMessage = line.command === 'PRIVMSG' || line.command === 'NOTICE';
    if (!isMessage || !this.listener) return this.handle(line);
    const said = saidIn(line);
    if (said) this.listener.said(said);
  }

  /** Questions are answered last, so that whoever asked finds the state up to date. */
  private handle(line: Line): void {
    const { command, params } = line;
    if (command === 'ERROR') return this.lifetime.abort(this.farewell(params.at(-1) ?? ''));
    if (command === '353') return this.listener?.names(params[2] ?? '', params[3]?.match(/[^ ]+/g) ?? ['']);
    if (command === '366') this.listener?.names(params[1] ?? '', []);
    // The library would hold a batch back until it ends. Its lines are as good one by one.
    else if (command !== 'BATCH') this.client.command_handler.dispatch({ ...line, tags: { time: line.tags.time } });
    this.boundGathering();
    for (const waiter of this.waiters) if (waiter(line)) return;
    this.listener?.unasked(line);
  }

  private farewell(serverMessage: string): TelepathyError {
    // Some servers have no other way to say that a password is wrong.
    const refused = /password/i.test(serverMessage) ? 'AuthenticationFailed' : 'ConnectionRefused';
    return new TelepathyError(this.loggedIn ? 'ConnectionLost' : refused, serverMessage, { serverMessage });
  }

  private boundGathering(): void {
    const handler = this.client.command_handler;
    this.gathered = Object.keys(handler._caches).length > 0 ? this.gathered + 1 : 0;
    if (this.gathered > MAX_GATHERED_LINES) handler.resetCache();
  }

  private checkAlive(): void {
    if (++this.silentIntervals > MISSED_INTERVALS) {
      this.lifetime.abort(new TelepathyError('ConnectionLost', 'the server has stopped answering'));
    } else if (this.silentIntervals > 1) {
      this.transport.writeLine('PING :keepalive');
    }
  }
}
