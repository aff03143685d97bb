import { EventEmitter, once } from 'node:events';
import type { Socket } from 'node:net';
import { createInterface } from 'node:readline';
import { Lan } from '../../lab';
import { AS_IDLE, IrcUser, type Parameters } from './irc-user';

type Answers = Record<string, (params: string[], label?: string) => string[]>;

interface Script {
  readonly capabilities?: string;
  /** By command, in place of the usual answers. */
  readonly answers?: Answers;
  readonly parameters?: Parameters;
  readonly command?: readonly string[];
  readonly port?: number;
}

/** For what the real servers of the lab cannot be made to say. Its welcome is a bare 001, and Bob is in every room. */
export class ScriptedServer {
  readonly lines: string[] = [];
  socket!: Socket;
  private nick = '';
  private syncs = 0;
  private readonly events = new EventEmitter();

  constructor(private readonly script: Script) {}

  serve(socket: Socket) {
    this.socket = socket;
    const input = socket.on('error', () => undefined);
    createInterface({ input })
      .on('error', () => undefined)
      .on('line', (line) => {
        const [, label, words, text] = /^(?:@label=(\S+) )?(.*?)(?: :(.*))?$/.exec(line)!;
        const [command, ...params] = [...words.split(' '), ...(text === undefined ? [] : [text])];
        this.lines.push(line);
        this.say(...((this.script.answers?.[command] ?? this.usual[command])?.(params, label) ?? []));
        this.events.emit('line');
      });
  }

  say(...lines: string[]) {
    this.socket.write(lines.map((line) => `${line}\r\n`).join(''));
  }

  /** Says these lines, and resolves when the client has read them. */
  async tell(...lines: string[]) {
    const token = `sync${++this.syncs}`;
    this.say(...lines, `PING ${token}`);
    await this.hears(`PONG ${token}`);
  }

  heard(start: string) {
    return this.lines.filter((line) => line.startsWith(start));
  }

  async hears(start: string, count = 1) {
    while (this.heard(start).length < count) await once(this.events, 'line');
    return this.heard(start);
  }

  entry(room: string, members = `${this.nick} bob`) {
    const { nick } = this;
    return [
      `:${nick}!u@h JOIN ${room}`,
      `:s.test 353 ${nick} = ${room} :${members}`,
      `:s.test 366 ${nick} ${room} :End`,
    ];
  }

  private readonly usual: Answers = {
    CAP: ([verb, wanted]) => {
      if (verb === 'END') return [`:s.test 001 ${this.nick} :Welcome`];
      return [verb === 'LS' ? `CAP * LS :${this.script.capabilities ?? ''}` : `CAP * ACK :${wanted}`];
    },
    NICK: ([nick]) => ((this.nick = nick), []),
    JOIN: ([rooms]) => rooms.split(',').flatMap((room) => this.entry(room)),
  };
}

/** Gives each test of a file the means to set Ada, by default under Idle's name, before a scripted server. */
export function useScriptedServer() {
  let lan: Lan;
  beforeEach(async () => (lan = await Lan.start()));
  afterEach(() => lan.close());
  let hosts = 0;

  async function offline(script: Script = {}) {
    const host = await lan.addHost(`host${++hosts}`, { links: [] });
    const server = new ScriptedServer(script);
    (await host.listen(script.port ?? 6667)).on('connection', (socket) => server.serve(socket));
    return { server, ada: await IrcUser.offline(host, 'ada', script.parameters, {}, script.command ?? AS_IDLE) };
  }

  async function online(script: Script = {}) {
    const scene = await offline(script);
    await scene.ada.connect();
    return scene;
  }

  return { offline, online };
}
