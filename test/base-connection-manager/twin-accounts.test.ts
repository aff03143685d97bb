import { BaseConnection, BaseConnectionManager, BaseProtocol, hook, param, type ParameterValues } from '../../src';
import { ConnectionManager, Variant } from '../../src/spec';
import { errorOf } from '../support/outcomes';
import { useServices, type Service } from '../support/service';

const parameters = { account: param.string({ required: true }), password: param.string() };
type Account = ParameterValues<typeof parameters>;

class Twins extends BaseProtocol<typeof parameters> {
  readonly name = 'twins';
  readonly parameters = parameters;
  readonly connection = class extends BaseConnection<typeof parameters> {
    protected connect() {
      return { selfId: 'me' };
    }
  };

  override [hook.sameAccount](a: Account, b: Account) {
    return a.password === b.password;
  }
}

class Manager extends BaseConnectionManager {
  readonly name = 'm';
  readonly protocols = [new Twins()];
}

const { serve } = useServices();
let service: Service;
beforeEach(async () => void (service = await serve(new Manager())));

async function request(account: string, password: string) {
  const given = { account: new Variant('s', account), password: new Variant('s', password) };
  const [name] = await service.remote.call(ConnectionManager, 'RequestConnection', ['twins', given]);
  return name.replace('org.freedesktop.Telepathy.Connection.m.twins.', '');
}

test('twins are numbered, and the same account is refused', async () => {
  const names = await Promise.all(['a', 'b', 'c'].map((password) => request('me', password)));
  expect(names).toEqual(['me', 'me_no2', 'me_no3']);
  expect(await request('me_no2', 'a')).toBe('me_5fno2');
  expect(await errorOf(request('me', 'b'))).toBe('NotAvailable');
});

test('a twin is still known when the first has left, and can come back while it leaves', async () => {
  await request('me', 'a');
  await request('me', 'b');
  const [first, second] = service.manager.connections;
  await first?.disconnect();
  expect(await errorOf(request('me', 'b'))).toBe('NotAvailable');
  void second?.disconnect();
  expect(await request('me', 'b')).toBe('me');
});

test('twins with the longest of names stay distinct', async () => {
  const names = await Promise.all(['a', 'b'].map((password) => request('@'.repeat(200), password)));
  expect(new Set(names).size).toBe(2);
});
