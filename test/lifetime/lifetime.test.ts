import { getEventListeners } from 'node:events';
import { Lifetime } from '../../src';

test("a lifetime ends with its owner's reason, even if it starts afterwards", () => {
  const owner = new Lifetime();
  const early = new Lifetime(owner.signal);
  owner.abort('over');
  expect([early.signal.reason, new Lifetime(owner.signal).signal.reason]).toEqual(['over', 'over']);
});

test('one that ends first lets go of its owner', () => {
  const owner = new Lifetime();
  new Lifetime(owner.signal).abort();
  expect([owner.signal.aborted, getEventListeners(owner.signal, 'abort')]).toEqual([false, []]);
});
