import { getEventListeners } from 'node:events';
import { Lifetime, onAbort } from '../../src';
import { countAbortActions } from '../../src/lifetime/abort-actions';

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

test('any number of actions take one listener, which goes with the last of them', () => {
  const { signal } = new Lifetime();
  const cancels = Array.from({ length: 1000 }, () => onAbort(signal, () => undefined));
  expect([countAbortActions(signal), getEventListeners(signal, 'abort').length]).toEqual([1000, 1]);
  for (const cancel of cancels) cancel();
  expect(getEventListeners(signal, 'abort')).toEqual([]);
});

test('actions and listeners run in the order that they were added, unless cancelled meanwhile', () => {
  const lifetime = new Lifetime();
  const ran: string[] = [];
  onAbort(lifetime.signal, () => (ran.push('first'), cancel()));
  const cancel = onAbort(lifetime.signal, () => ran.push('cancelled'));
  lifetime.signal.addEventListener('abort', () => ran.push('listener'));
  onAbort(lifetime.signal, () => ran.push('last'));
  lifetime.abort();
  expect(ran).toEqual(['first', 'listener', 'last']);
});

test('an action that throws leaves an uncaught error, and the others still run', () => {
  const lifetime = new Lifetime();
  const after = jest.fn();
  onAbort(lifetime.signal, () => {
    throw new Error('broken');
  });
  onAbort(lifetime.signal, after);
  const nextTick = jest.spyOn(process, 'nextTick').mockImplementationOnce(() => undefined);
  lifetime.abort();
  const [[later]] = nextTick.mock.calls;
  nextTick.mockRestore();
  expect(after).toHaveBeenCalledTimes(1);
  expect(later).toThrow('broken');
});
