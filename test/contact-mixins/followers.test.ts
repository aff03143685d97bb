import { ContactBlockingMixin, ContactListMixin, Logger, SubscriptionState, TelepathyError } from '../../src';
import { Connection } from '../../src/spec';
import { failsWith, useMixins } from './fixture';

const { connect, request } = useMixins();
const { Yes } = SubscriptionState;

/** A follower that writes down what it is told. */
function listener(...hooks: string[]) {
  const told: unknown[][] = [];
  const follower = Object.fromEntries(
    hooks.map((name) => [name, (...args: unknown[]) => void told.push([name, ...args])]),
  );
  return { told, follower };
}

test('a follower of the list hears what clients hear, until the connection ends', async () => {
  const { list, remote, ann, bob, cat } = await connect(() => ({ list: new ContactListMixin() }));
  const { told, follower } = listener('retrieved', 'failed', 'changed', 'removing', 'removed');
  const error = new TelepathyError('NetworkError', 'later');
  list.follow(follower);
  list.update([[ann, { subscribe: Yes }]]);
  list.markFailed(error);
  expect(() => list.checkRetrieved()).toThrow(error);
  list.markRetrieved();
  expect([list.isRetrieved, list.contacts, list.canChange]).toEqual([true, [ann], false]);
  list.update([ann, bob].map((contact) => [contact, { subscribe: Yes }]));
  list.remove([ann, cat]);
  await remote.call(Connection, 'Disconnect', []);
  list.remove([bob]);
  expect(told).toEqual([
    ['failed', error],
    ['retrieved'],
    ['changed', [bob]],
    ['removing', [ann, cat]],
    ['removed', [ann]],
  ]);
});

test('a follower that fails or has left keeps nothing from the others', async () => {
  const { list } = await connect(() => ({ list: new ContactListMixin() }));
  const logged = jest.spyOn(Logger.prototype, 'error').mockImplementation(() => undefined);
  const { told, follower } = listener('retrieved');
  const leaving = new AbortController();
  list.follow({ retrieved: () => (leaving.abort(), Promise.reject(null)) });
  list.follow(follower, leaving.signal);
  list.follow(follower);
  list.markRetrieved();
  await Promise.resolve();
  expect([told, logged.mock.calls.length]).toEqual([[['retrieved']], 1]);
  logged.mockRestore();
  expect(() => list.follow({ changed: 1 as never })).toThrow('follower.changed');
});

test("a view's requests follow the rules for a client's", async () => {
  const hook = jest.fn();
  const edit = {
    requestSubscription: hook,
    authorizePublication: hook,
    unsubscribe: hook,
    unpublish: hook,
    remove: hook,
  };
  const { list, ann, bob } = await connect(() => ({ list: new ContactListMixin({ edit, requestUsesMessage: true }) }));
  await failsWith(list.requests.remove([ann]), 'NotYet');
  list.update([[bob, { subscribe: Yes }]]);
  list.markRetrieved();
  await failsWith(list.requests.unsubscribe([bob, 99]), 'InvalidHandle');
  await list.requests.requestSubscription([ann, ann, bob].values(), 'hi');
  expect(hook.mock.calls).toEqual([[[ann], 'hi']]);
});

test('blocking can be followed and requested too', async () => {
  const { blocking, session, ann, bob } = await request(() => ({
    blocking: new ContactBlockingMixin({ block: () => undefined, unblock: () => undefined }),
  }));
  const { told, follower } = listener('retrieved', 'changed');
  blocking.follow(follower);
  blocking.update([[ann, true]]);
  await failsWith(blocking.requests.list(), 'Disconnected');
  await session.connect();
  await blocking.requests.block([ann, bob]);
  await blocking.requests.unblock([ann]);
  expect(told).toEqual([['retrieved'], ['changed', [bob], []], ['changed', [], [ann]]]);
  expect([blocking.isRetrieved, await blocking.requests.list()]).toEqual([true, [bob]]);
});
