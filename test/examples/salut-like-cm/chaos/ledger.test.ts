import { Ledger } from './ledger';

/** Plays steps such as `1 arrives` and `2 failed` on two messages of ada's. */
function judge(history: string) {
  const ledger = new Ledger();
  for (let count = 0; count < 2; count++) ledger.write('ada');
  for (const [number, what] of history.split(', ').map((step) => step.split(' '))) {
    if (what === 'arrives') ledger.arrived(`ada ${number}`);
    else ledger.reported(`ada ${number}`, what as 'failed');
  }
  return ledger.breaches;
}

test.each([
  ['1 arrives, 1 delivered, 2 failed', []],
  ['1 failed, 2 arrives, 2 delivered, 1 arrives', []],
  ['1 failed', ['ada 2 has no verdict']],
  ['1 failed, 2 unconfirmed', ['ada 2 was lost in silence']],
  ['1 failed, 2 delivered', ['ada 2 was Delivered, but did not arrive']],
  ['1 failed, 2 arrives, 2 arrives, 2 delivered', ['ada 2 arrived 2 times']],
  ['1 failed, 2 arrives, 2 failed, 2 delivered', ['ada 2 was failed,delivered']],
  ['2 arrives, 1 arrives, 1 delivered, 2 delivered', ['ada 1 arrived after ada 2']],
])('the judge of "%s" finds %j', (history, breaches) => expect(judge(history)).toEqual(breaches));
