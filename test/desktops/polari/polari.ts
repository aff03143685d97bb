import { EventEmitter } from 'node:events';
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { pathToFileURL } from 'node:url';
import { inspect } from 'node:util';
import { type Host, type Program, waitUntil } from '../../lab';
import { sessionLog } from '../desktop';

const CONFIG_MODULE = '/org/gnome/Polari/js/config.js';
const LOG_LINES_SHOWN = 60;

/** The account's heading in the sidebar, and its pop-over. */
interface Account {
  icon: 'default' | 'connecting' | 'auth' | 'error' | 'disconnected';
  status: string;
  offline: boolean;
  hasPassword: boolean;
}

interface Chat {
  /** In lower case. */
  name: string;
  front: boolean;
  canType: boolean;
  topic: string | null;
  members: string[];
  text: string;
}

interface View {
  account: Account | null;
  chats: Chat[];
}

/** Polari on a desktop, with one account. It is seen and worked through agent.js. */
export class Polari {
  view: View = { account: null, chats: [] };
  private readonly events = new EventEmitter();

  private constructor(
    private readonly host: Host,
    private readonly program: Program,
  ) {
    createInterface({ input: program.child.stdout }).on('line', (line) => {
      // With G_MESSAGES_DEBUG set, GLib prints here too.
      if (!line.startsWith('{')) return;
      this.view = JSON.parse(line);
      this.events.emit('change');
    });
  }

  /** Resolves once the window shows the account, which is on the host's own server. */
  static async start(host: Host, nick: string): Promise<Polari> {
    await Promise.all([unlockKeyring(host), addAccount(host, nick)]);
    const env = { G_RESOURCE_OVERLAYS: await agentOverlay(host), GSK_RENDERER: 'cairo', GTK_A11Y: 'none' };
    const polari = new Polari(host, host.start(['polari'], { env }));
    await polari.until('the account', () => polari.view.account);
    return polari;
  }

  /** What Polari has complained of. */
  get log(): string {
    return this.program.stderr;
  }

  chat(name: string): Chat | undefined {
    return this.view.chats.find((each) => each.name === name);
  }

  until<T>(what: string, probe: () => T | false | null | undefined): Promise<T> {
    return waitUntil(this.events, () => `${what} in Polari.\n${this}`, probe);
  }

  shows(name: string, text: string): Promise<unknown> {
    return this.until(`"${text}" in ${name}`, () => this.chat(name)?.text.includes(text));
  }

  /** Polari takes an account offline when it fails, so a password must be followed by a click on Connect. */
  async enterPassword(password: string): Promise<void> {
    await this.until('the Connect button', () => this.view.account?.offline);
    this.tell('enterPassword', password);
    await this.until('the password to be taken', () => this.view.account?.hasPassword);
    this.tell('connect');
  }

  async join(room: string): Promise<void> {
    this.tell('join', room);
    await this.until(`the room ${room}`, () => this.chat(room)?.members.length);
  }

  /** Brings a chat to the front, and enters a message or a command there. */
  async type(name: string, text: string): Promise<void> {
    await this.until(`the chat ${name}`, () => this.chat(name));
    this.tell('select', name);
    await this.until(`the entry of ${name}`, () => this.chat(name)?.front && this.chat(name)?.canType);
    this.tell('type', text);
  }

  toString(): string {
    const logs = [this.log, sessionLog(this.host)].map((log) => log.split('\n').slice(-LOG_LINES_SHOWN).join('\n'));
    return [inspect(this.view, { depth: null }), ...logs].join('\n');
  }

  private tell(action: string, argument?: string): void {
    this.program.write(`${JSON.stringify([action, argument])}\n`);
  }
}

/** Does what a login does. */
async function unlockKeyring(host: Host): Promise<void> {
  const keyring = host.start(['gnome-keyring-daemon', '--foreground', '--unlock', '--components=secrets']);
  keyring.child.stdin.end('login password');
  await host.run(['gdbus', 'wait', '--session', 'org.freedesktop.secrets']);
}

/** Leaves what Polari's first-run assistant would. */
async function addAccount(host: Host, nick: string): Promise<void> {
  const parameters = [`string:account=${nick}`, `string:username=${nick}`, 'string:server=127.0.0.1'];
  const account = await host.run(['mc-tool', 'add', 'idle/irc', 'Lab', ...parameters]);
  await host.run(['mc-tool', 'enable', account.trim()]);
  const folder = join(host.env.XDG_DATA_HOME!, 'polari');
  await mkdir(folder, { recursive: true });
  await writeFile(join(folder, 'initial-setup-completed'), '');
}

/** Polari's modules are resources in its program. GLib lets a file stand in for one, and ours adds an import to it. */
async function agentOverlay(host: Host): Promise<string> {
  const original = await host.run(['sh', '-c', `gresource extract "$(command -v polari)" ${CONFIG_MODULE}`]);
  const file = join(host.home, 'config.js');
  await writeFile(file, `${original}\nimport '${pathToFileURL(join(__dirname, 'agent.js'))}';\n`);
  return `${CONFIG_MODULE}=${file}`;
}
