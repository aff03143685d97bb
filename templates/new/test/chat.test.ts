import { TestBed } from 'telepathy-ts/testing';
import { Manager } from '../src/manager';

let bed: TestBed;
beforeEach(async () => (bed = await TestBed.start(new Manager())));
// This also fails the test if the manager leaves an object or a timer behind.
afterEach(() => bed.close());

test('a contact repeats what the user says', async () => {
  const connection = await bed.connect({ account: 'ann' });
  const chat = await connection.ensureTextChannel({ contact: 'bob' });
  await chat.send('Hello');

  await bed.signals.expect([
    'MessageSent',
    ['MessageReceived', [{ 'message-sender-id': 'bob' }, { content: 'Hello' }]],
  ]);
});

test('an account needs a name', async () => {
  await expect(bed.connect({ account: '' })).rejects.toMatchObject({ code: 'InvalidArgument' });
});
