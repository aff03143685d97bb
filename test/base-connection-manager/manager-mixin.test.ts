import { BaseConnectionManager, hook, ManagerMixin, type Bus } from '../../src';
import { managerFile } from '../../src/base-connection-manager/base-connection-manager';
import { ConnectionManager, ConnectionManagerInterfaceAccountStorage as Storage } from '../../src/spec';
import { useServices } from '../support/service';

const { serve } = useServices();

class StorageMixin extends ManagerMixin {
  accounts: Record<string, number> = {};
  bus?: Bus;
  dbus = this.implement(Storage, {
    Accounts: () => this.accounts,
    ForgetCredentials: (account) => void (this.accounts[account] = 0),
    RemoveAccount: (account) => void delete this.accounts[account],
  });
  override async attached() {
    this.bus = this.host.bus;
    this.accounts = await Promise.resolve({ ann: 1 });
  }
}

class Manager extends BaseConnectionManager {
  name = 'storing';
  protocols = [];
  storage = new StorageMixin();
  bus?: Bus;
  override [hook.mixins] = [this.storage];
  override [hook.registering](bus: Bus) {
    this.bus = bus;
  }
}

test('a manager serves an interface of its own, lists it, and reaches its bus', async () => {
  const manager = new Manager();
  const { remote, serviceBus } = await serve(manager);
  expect(await remote.get(ConnectionManager, 'Interfaces')).toEqual([Storage.name]);
  await remote.call(Storage, 'ForgetCredentials', ['ann']);
  expect({ ...(await remote.get(Storage, 'Accounts')) }).toEqual({ ann: 0 });
  expect(manager.bus).toBe(serviceBus);
  expect(manager.storage.bus).toBe(serviceBus);
});

test('the .manager file lists the interface, though nothing is attached', () => {
  const manager = new Manager();
  expect(manager[managerFile]).toContain(`Interfaces=${Storage.name};`);
  expect(manager.storage.bus).toBeUndefined();
});
