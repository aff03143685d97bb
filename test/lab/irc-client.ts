import { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import { createInterface } from 'node:readline';
import type { Host } from './host';
import { waitUntil } from './wait-until';

/** Someone who types raw lines at an IRC server on a host's loopback: a witness that shares no code with irc-cm. */
export class IrcClient {
  /** All that the server has sent. */
  readonly lines: string[] = [];
  private readonly events = new EventEmitter();
  private pings = 0;

  private constructor(
    readonly nick: string,
    private readonly socket: Socket,
  ) {
    createInterface({ input: socket, crlfDelay: Infinity })
      .on('line', (line) => {
        if (line.startsWith('PING ')) this.say(line.replace('PING', 'PONG'));
        this.lines.push(line);
        this.events.emit('change');
      })
      .on('error', () => socket.destroy());
  }

  /** Resolves once the server has welcomed it. */
  static async logIn(host: Host, nick: string, { port = 6667, password = '' } = {}): Promise<IrcClient> {
    const client = new IrcClient(nick, await host.dial('127.0.0.1', port));
    if (password) client.say(`PASS :${password}`);
    client.say(`NICK ${nick}`, `USER user 0 * :${nick}`);
    await client.hears(/^\S+ 001 /);
    return client;
  }

  /** The text of each PRIVMSG so far that is from a user. */
  get texts(): string[] {
    return this.lines.flatMap((line) => /^\S+!\S+ PRIVMSG \S+ :(.*)/.exec(line)?.[1] ?? []);
  }

  say(...lines: string[]): void {
    for (const line of lines) this.socket.write(`${line}\r\n`);
  }

  /** Says these, and resolves once the server has dealt with them. */
  async does(...lines: string[]): Promise<void> {
    const token = `done${++this.pings}`;
    this.say(...lines, `PING ${token}`);
    await this.hears(new RegExp(` PONG .*${token}$`));
  }

  /** Waits for such a line, which may have come already, and returns it. */
  hears(pattern: RegExp): Promise<string> {
    return this.until(String(pattern), () => this.lines.find((line) => pattern.test(line)));
  }

  until<T>(what: string, probe: () => T | false | undefined): Promise<T> {
    return waitUntil(this.events, () => `${what} at ${this.nick}'s, who heard:\n${this.lines.join('\n')}`, probe);
  }
}
