import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Avahi, type Host, type Program } from '../lab';

const SERVICE = 'im.pidgin.purple.PurpleService';
const INTERFACE = 'im.pidgin.purple.PurpleInterface';
const TARGET = ['--session', '--dest', SERVICE, '--object-path', '/im/pidgin/purple/PurpleObject'];
const AUTOACCEPT = 'core-plugin_pack-autoaccept';

const ACCOUNTS = `<?xml version="1.0" encoding="UTF-8"?>
<account version="1.0"><account>
  <protocol>prpl-bonjour</protocol><name>pat</name>
  <settings ui="gnt-purple"><setting name="auto-login" type="bool">1</setting></settings>
</account></account>`;

const prefsLoading = (plugin: string) => `<?xml version="1.0" encoding="UTF-8"?>
<pref version="1" name="/"><pref name="finch"><pref name="plugins">
  <pref name="loaded" type="pathlist"><item value="${plugin}"/></pref>
</pref></pref></pref>`;

/** libpurple's own terminal client as `pat@HOST`, in tmux. It is driven through libpurple's D-Bus interface. */
export class Finch {
  private constructor(
    private readonly host: Host,
    readonly log: Program,
  ) {}

  static async start(host: Host, { ipv6 = false } = {}) {
    const folder = join(host.home, '.purple');
    const log = join(host.home, 'finch.log');
    await Promise.all([Avahi.start(host, { ipv6 }), mkdir(folder), writeFile(log, '')]);
    await writeFile(join(folder, 'accounts.xml'), ACCOUNTS);
    const plugin = await host.run([
      'sh',
      '-c',
      'find /usr/lib* -maxdepth 3 -path "*/purple-2/autoaccept.so" -print -quit',
    ]);
    await writeFile(join(folder, 'prefs.xml'), prefsLoading(plugin.trim()));
    // The tmux server leaves the host's process groups, so it is told to end with this client, which does not.
    const session = ['new-session', `exec finch --debug 2>>${log}`, ';', 'set', 'destroy-unattached', 'on'];
    host.start(['tmux', '-S', join(host.home, 'tmux'), '-f', '/dev/null', '-C', ...session], {
      env: { LANG: 'C.UTF-8', SHELL: '/bin/sh' },
    });
    await host.run(['gdbus', 'wait', '--session', '--timeout', '40', SERVICE]);
    return new Finch(host, host.start(['tail', '-n', '+1', '-f', log]));
  }

  /** Has libpurple's Autoaccept plug-in accept a contact's offers. Files land in the folder that this returns. */
  async acceptFrom(contact: string) {
    const folder = join(this.host.home, 'received');
    await this.call('PurplePrefsSetString', `'/plugins/core/${AUTOACCEPT}/path'`, `'${folder}'`);
    await this.call('PurplePrefsSetBool', `'/plugins/core/${AUTOACCEPT}/escape'`, '0');
    const buddy = await this.call('PurpleFindBuddy', await this.account(), `'${contact}'`);
    const node = await this.call('PurpleBuddyGetContact', buddy);
    await this.call('PurpleBlistNodeSetInt', node, "'autoaccept'", '1');
    return join(folder, contact);
  }

  /** Does what the dialog's Cancel button does. Autoaccept's own refusal tells the sender nothing. */
  async decline() {
    await this.log.waitFor('bonjour-xfer-receive');
    await this.call('PurpleXferRequestDenied', await this.call('PurpleXfersGetAll'));
  }

  async send(contact: string, path: string) {
    const connection = await this.call('PurpleAccountGetConnection', await this.account());
    await this.call('ServSendFile', connection, `'${contact}'`, `'${path}'`);
  }

  private account() {
    return this.call('PurpleAccountsGetAllActive');
  }

  /** Gives the first number in the reply, which is how libpurple names its objects. */
  private async call(method: string, ...args: string[]) {
    const reply = await this.host.run(['gdbus', 'call', ...TARGET, '--method', `${INTERFACE}.${method}`, ...args]);
    return /\d+/.exec(reply)?.[0] ?? '';
  }
}
