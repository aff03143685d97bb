import { mkdtemp, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Host } from './host';
import { UNPRIVILEGED } from './unprivileged';

const MODULES = ['cap', 'ircv3', 'ircv3_servertime', 'sasl', 'services_account', 'spanningtree', 'namesx', 'uhnames'];

/** The limits of Debian's inspircd.conf, which only root may read. */
const STOCK_LIMITS = `<connect allow="*" timeout="60" threshold="10" pingfreq="120" hardsendq="262144" softsendq="8192"
  recvq="8192" localmax="3" globalmax="3" resolvehostnames="no">
<channels users="20">
<security maxtargets="20">
<performance netbuffersize="10240">`;

/** InspIRCd on a host's loopback, port 6667, as strict about floods as Debian ships it. It ends with the host. */
export async function startStockInspircd(host: Host): Promise<void> {
  await startServer(host, await mkdtemp(join(host.home, 'inspircd-')), STOCK_LIMITS, []);
}

/**
 * InspIRCd on a host's loopback, port 6667, without flood penalties and with Atheme for accounts and SASL. Both end with
 * the host. `password` is the server's own, which it asks of everyone.
 */
export async function startInspircd(host: Host, accounts: Record<string, string>, password = ''): Promise<void> {
  const folder = await mkdtemp(join(host.home, 'inspircd-'));
  const file = async (name: string, text: string) => (await writeFile(join(folder, name), text), join(folder, name));

  await startServer(host, folder, linkedToServices(password), MODULES);

  await file('services.db', database(accounts));
  const paths = ['-c', await file('atheme.conf', SERVICES), '-D', folder, '-l', `${folder}/log`, '-p', `${folder}/pid`];
  const services = host.start([...UNPRIVILEGED, 'atheme-services', '-n', ...paths]);
  await services.waitFor('finished synching');
}

async function startServer(host: Host, folder: string, settings: string, modules: readonly string[]): Promise<void> {
  const file = join(folder, 'inspircd.conf');
  await writeFile(
    file,
    `<server name="irc.lab.test" description="Lab" network="Lab" id="001">
<path datadir="${folder}" logdir="${folder}" runtimedir="${folder}">
<bind address="127.0.0.1" port="6667" type="clients">
${settings}
${modules.map((name) => `<module name="${name}">`).join('\n')}
`,
  );
  const server = host.start([...UNPRIVILEGED, 'inspircd', '--nofork', '--nopid', '--debug', '--config', file]);
  await server.waitFor('InspIRCd is now running');
}

function linkedToServices(password: string): string {
  return `<bind address="127.0.0.1" port="7000" type="servers">
<connect allow="*" password="${password}" localmax="100" globalmax="100" resolvehostnames="no" useident="no"
  threshold="1000" commandrate="100000">
<options casemapping="rfc1459">
<security announceinvites="all">
<link name="services.lab.test" ipaddr="127.0.0.1" port="7000" allowmask="127.0.0.0/8" sendpass="link" recvpass="link">
<uline server="services.lab.test">
<sasl target="services.lab.test" requiressl="no">`;
}

/** With no crypto module loaded, Atheme takes the passwords as they stand. */
function database(accounts: Record<string, string>): string {
  const rows = Object.entries(accounts).map(
    ([name, password], index) => `MU AAAAAAAA${index} ${name} ${password} ${name}@lab.test 1 1 + default\n`,
  );
  return `DBV 12\n${rows.join('')}`;
}

const SERVICES = `loadmodule "modules/protocol/inspircd";
loadmodule "modules/backend/opensex";
loadmodule "modules/nickserv/main";
loadmodule "modules/saslserv/main";
loadmodule "modules/saslserv/plain";
serverinfo {
  name = "services.lab.test"; desc = "Services"; numeric = "00A"; recontime = 10; netname = "Lab"; hidehostsuffix = "lab";
  adminname = "Lab"; adminemail = "admin@lab.test"; registeremail = "admin@lab.test"; loglevel = { info; network; };
  auth = none; casemapping = rfc1459;
};
uplink "irc.lab.test" { host = "127.0.0.1"; password = "link"; port = 7000; };
nickserv { nick = "NickServ"; user = "NickServ"; host = "lab.test"; real = "Nicks"; };
saslserv { nick = "SaslServ"; user = "SaslServ"; host = "lab.test"; real = "SASL"; };
`;
