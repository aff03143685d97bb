import { mkdtemp, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Host } from './host';
import { UNPRIVILEGED } from './unprivileged';

const MODULES = ['cap', 'ircv3', 'ircv3_servertime', 'sasl', 'services_account', 'spanningtree', 'namesx', 'uhnames'];

/** InspIRCd on a host's loopback, port 6667, with Atheme for accounts and SASL. Both end with the host. */
export async function startInspircd(host: Host, accounts: Record<string, string>): Promise<void> {
  const folder = await mkdtemp(join(host.home, 'inspircd-'));
  const file = async (name: string, text: string) => (await writeFile(join(folder, name), text), join(folder, name));

  const serverFile = await file('inspircd.conf', serverConfiguration(folder));
  const server = host.start([...UNPRIVILEGED, 'inspircd', '--nofork', '--nopid', '--debug', '--config', serverFile]);
  await server.waitFor('InspIRCd is now running');

  await file('services.db', database(accounts));
  const paths = ['-c', await file('atheme.conf', SERVICES), '-D', folder, '-l', `${folder}/log`, '-p', `${folder}/pid`];
  const services = host.start([...UNPRIVILEGED, 'atheme-services', '-n', ...paths]);
  await services.waitFor('finished synching');
}

function serverConfiguration(folder: string): string {
  return `<server name="irc.lab.test" description="Lab" network="Lab" id="001">
<path datadir="${folder}" logdir="${folder}" runtimedir="${folder}">
<bind address="127.0.0.1" port="6667" type="clients">
<bind address="127.0.0.1" port="7000" type="servers">
<connect allow="*" localmax="100" globalmax="100" resolvehostnames="no" useident="no" threshold="1000" commandrate="100000">
<options casemapping="rfc1459">
<link name="services.lab.test" ipaddr="127.0.0.1" port="7000" allowmask="127.0.0.0/8" sendpass="link" recvpass="link">
<uline server="services.lab.test">
<sasl target="services.lab.test" requiressl="no">
${MODULES.map((name) => `<module name="${name}">`).join('\n')}
`;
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
