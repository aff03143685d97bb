import { Budget } from '../../../../examples/salut-like-cm/scheduling/budget';

const forever = new AbortController().signal;

function takeAll(budget: Budget, host: string) {
  while (budget.take(host, forever));
  return budget.held(host);
}

test('a host gets its share and no more, and has it again once it gives it back', () => {
  const budget = new Budget({ total: 100, perHost: 10 });
  const use = new AbortController();
  expect(budget.take('10.0.0.1', use.signal, 10)).toBe(true);
  expect([budget.hasRoom('10.0.0.1'), budget.hasRoom('10.0.0.2')]).toEqual([false, true]);
  use.abort();
  expect(takeAll(budget, '10.0.0.1')).toBe(10);
});

test('the last quarter goes to IPv4 newcomers, one apiece', () => {
  const budget = new Budget({ total: 8, perHost: 4 });
  const hosts = ['fe80::1', 'fe80::2', 'fe80::3', '10.0.0.1', '10.0.0.2', '10.0.0.3'];
  expect(hosts.map((host) => takeAll(budget, host))).toEqual([4, 2, 0, 1, 1, 0]);
});

test('a charge may overdraw, and is given back once', () => {
  const budget = new Budget({ total: 8, perHost: 4 });
  const [giveBack] = [budget.charge('a', 9), budget.charge('a', 2)];
  expect(budget.held()).toBe(11);
  giveBack();
  giveBack();
  expect(budget.held('a')).toBe(2);
});
