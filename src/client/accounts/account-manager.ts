import { pathOfName } from '../../bus/names';
import type { CallOptions } from '../../bus/pending-calls';
import { wrapProperties } from '../../bus/variants';
import { onAbort } from '../../lifetime/lifetime';
import { Account as AccountInterface } from '../../spec/generated/account';
import { AccountManager as ManagerInterface } from '../../spec/generated/account-manager';
import type { ClientFactory } from '../client-factory';
import { wrapParameters, type ParameterValues } from '../managers/parameter';
import { EventQueue } from '../proxy/event-queue';
import { Proxy, type ProxyEvents } from '../proxy/proxy';
import { Account } from './account';
import { toAccountProperties, type AccountSettings } from './account-settings';

export interface AccountManagerEvents extends ProxyEvents {
  added: [account: Account];
  /** The account's proxy is dead by now. */
  removed: [account: Account];
}

/** The account to create. It is disabled unless it says otherwise. */
export interface AccountSpec extends AccountSettings {
  /** The connection manager's name. */
  readonly manager: string;
  readonly protocol: string;
  readonly parameters: ParameterValues;
}

/** The store of accounts. The proxy dies with Mission Control: ask the factory again to start another. */
export class AccountManager extends Proxy {
  declare readonly eventTypes: AccountManagerEvents;
  readonly #accounts = new Set<Account>();
  readonly #queue = new EventQueue(this.signal);

  constructor(factory: ClientFactory) {
    super({ factory, busName: ManagerInterface.name, objectPath: pathOfName(ManagerInterface.name) });
  }

  /** All of them, valid or not, prepared. */
  get accounts(): Account[] {
    return [...this.#accounts];
  }

  /** Rejects with InvalidArgument, and stores nothing, if a parameter is unknown, ill-typed or missing. */
  async createAccount(spec: AccountSpec, options?: CallOptions): Promise<Account> {
    const { manager, protocol, parameters, displayName = protocol, ...settings } = spec;
    const values = wrapParameters((await this.factory.connectionManager(manager)).protocol(protocol), parameters);
    const properties = wrapProperties(AccountInterface, toAccountProperties(settings), { qualified: true });
    const args = [manager, protocol, displayName, values, properties] as const;
    const account = await this.factory.account(await this.call(ManagerInterface, 'CreateAccount', [...args], options));
    this.#add(account);
    return account;
  }

  protected override async prepareCore(): Promise<void> {
    const discover = (path: string): void => this.#queue.push(this.factory.account(path), (each) => this.#add(each));
    this.subscribe(ManagerInterface, 'AccountValidityChanged', discover);
    this.subscribe(ManagerInterface, 'AccountRemoved', (path) => this.factory.known(Account, path)?.markRemoved());
    const { Interfaces = [], ValidAccounts = [], InvalidAccounts = [] } = await this.getAll(ManagerInterface);
    this.setInterfaces([ManagerInterface.name, ...Interfaces]);
    for (const path of [...ValidAccounts, ...InvalidAccounts]) discover(path);
    await this.#queue.drained();
  }

  #add(account: Account): void {
    if (account.invalidated || this.#accounts.has(account)) return;
    this.#accounts.add(account);
    onAbort(account.signal, () => {
      this.#accounts.delete(account);
      if (account.removed) this.emit('removed', account);
    });
    this.emit('added', account);
  }
}
