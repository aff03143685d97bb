import { User } from '../../examples/salut-like-cm/user';
import type { Lan } from '../../lab';
import { Desktop } from './desktop';

export const ADA = 'ada@here';

/** Ada has a link-local account in Mission Control, and Bob on another host can see her. */
export async function startLinkLocal(lan: Lan) {
  const [desktop, bob] = await Promise.all([
    Desktop.start(lan, 'salut-like-cm'),
    lan.addHost('there').then((host) => User.online(host, 'bob')),
  ]);
  const parameters = { 'first-name': 'Ada', 'last-name': 'Lovelace', 'published-name': 'ada' };
  const manager = await desktop.factory.accountManager();
  const account = await manager.createAccount({ manager: 'salut_like', protocol: 'local-xmpp', parameters });
  const connection = await account.connect();
  await bob.sees(ADA);
  return { desktop, bob, account, connection };
}
