import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { MANAGER_PREFIX } from '../../../src/spec/well-known-names';
import { Avahi, type Host, type Lan, type Program, waitUntil } from '../../lab';
import { ROOT } from '../../support/project';
import { addDesktop, sessionLog } from '../desktop';
import { Agents } from './agents';

export const CHAT = 'org.laptop.Chat';
export const CALCULATE = 'org.laptop.Calculate';

const DAEMON = join(ROOT, 'dist/examples/salut-like-cm/main.js');
const LOG_LINES_SHOWN = 40;

interface Profile {
  nick: string;
  color: string;
  /** The path of a real Salut, to run in place of our daemon. */
  salut?: string;
}

interface ShellView {
  /** The identifier of the activity in front, once the shell can call it. */
  front: string | null;
  /** The others in the neighbourhood: their colours, by nickname. */
  buddies: Record<string, string>;
  activities: { id: string; bundle: string; private: boolean; buddies: string[] }[];
  /** Those in the frame. One with no title is to a one-to-one chat. */
  invitations: { bundle: string; title: string | null }[];
}

interface ActivityView {
  id: string;
  shared: boolean;
  lines: string[];
}

/** Someone at a Sugar desktop on a host of their own, with one activity open at most. */
export class Learner {
  private bundle = '';

  private constructor(
    readonly nick: string,
    readonly host: Host,
    private readonly agents: Agents,
    private readonly sugar: Program,
  ) {}

  /** Resolves once the desktop is up. */
  static async logIn(lan: Lan, { nick, color, salut }: Profile): Promise<Learner> {
    const host = await addDesktop(lan, nick.toLowerCase(), ['org.laptop.sugar.DataStore']);
    if (salut) await installSalut(host, salut);
    else await host.run([process.execPath, DAEMON, 'install', '--name', 'salut']);

    // With these answers given, Sugar skips the questions of a first start.
    const env = { GSETTINGS_BACKEND: 'keyfile', SUGAR_PROFILE_NAME: nick };
    for (const [key, value] of Object.entries({ nick, color, 'group-label': 'Adult' })) {
      await host.run(['gsettings', 'set', 'org.sugarlabs.user', key, `'${value}'`], { env });
    }
    const agents = await Agents.listen(host);
    const learner = new Learner(nick, host, agents, host.start(['sugar'], { env: { ...env, ...agents.env } }));
    await waitUntil(
      agents,
      () => `Sugar to start.\n${learner}`,
      () => learner.shell,
    );
    return learner;
  }

  get shell(): ShellView {
    return this.agents.views.shell as ShellView;
  }

  get activity(): ActivityView | undefined {
    return this.agents.views[this.bundle] as ActivityView | undefined;
  }

  /** The logs of the session, the shell and each activity so far, by name. */
  get logs(): Record<string, string> {
    const folder = join(this.host.home, '.sugar/default/logs');
    const names = existsSync(folder) ? readdirSync(folder).filter((name) => name.endsWith('.log')) : [];
    const files = names.map((name) => [name, readFileSync(join(folder, name), 'utf8')]);
    return { session: sessionLog(this.host), sugar: this.sugar.log, ...Object.fromEntries(files) };
  }

  /** Waits until `probe` finds something on this desktop. */
  until<T>(what: string, probe: () => T | false | undefined): Promise<T> {
    return waitUntil(this.agents, () => `${what} at ${this.nick}'s`, probe);
  }

  reads(line: string): Promise<unknown> {
    return this.until(`"${line}"`, () => this.activity?.lines.includes(line));
  }

  /** Starts a new activity, or joins the one with this identifier. Returns the identifier. */
  open(bundle: string, id?: string): Promise<string> {
    this.agents.tell('shell', 'launch', bundle, id);
    return this.opened(bundle);
  }

  share(): void {
    this.agents.tell(this.bundle, 'share');
  }

  isSharing(): Promise<unknown> {
    return this.until('the activity to be shared', () => this.activity?.shared);
  }

  invite(guest: Learner): void {
    this.agents.tell('shell', 'invite', guest.nick);
  }

  /** Waits for an invitation and takes it up. Returns the activity's identifier. */
  async accept(): Promise<string> {
    const { bundle } = await this.until('an invitation', () => this.shell.invitations.find(({ title }) => title));
    await this.until("the invitation's activity", () => this.shell.activities.length > 0);
    this.agents.tell('shell', 'accept');
    return this.opened(bundle);
  }

  /** Types a line and presses Enter. */
  enter(text: string): void {
    this.agents.tell(this.bundle, 'enter', text);
  }

  /** Stops the activity, if one is open. */
  async stop(): Promise<void> {
    if (!this.activity) return;
    this.agents.tell(this.bundle, 'stop');
    await this.until('the activity to end', () => !this.activity);
  }

  disconnect(): void {
    this.agents.tell('shell', 'disconnect');
  }

  /** What the desktop shows, and the end of each log. */
  toString(): string {
    const logs = Object.entries(this.logs).map(([name, text]) => {
      return `--- ${this.nick}'s ${name} ---\n${text.trim().split('\n').slice(-LOG_LINES_SHOWN).join('\n')}`;
    });
    return [`=== ${this.nick} sees ${inspect(this.agents.views, { depth: null })}`, ...logs].join('\n');
  }

  private opened(bundle: string): Promise<string> {
    this.bundle = bundle;
    return this.until(`the window of ${bundle}`, () => this.activity?.id === this.shell.front && this.activity.id);
  }
}

async function installSalut(host: Host, path: string): Promise<void> {
  const name = `${MANAGER_PREFIX}salut`;
  const file = join(host.home, `.local/share/dbus-1/services/${name}.service`);
  await writeFile(file, `[D-BUS Service]\nName=${name}\nExec=${path}\n`);
  await Avahi.start(host);
}
