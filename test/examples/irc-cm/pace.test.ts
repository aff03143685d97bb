import { Questions } from '../../../examples/irc-cm/wire/questions';
import { MAX_BACKGROUND_LINES, SendQueue, type Command } from '../../../examples/irc-cm/wire/send-queue';
import type { Server } from '../../../examples/irc-cm/wire/server';

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

function start(joinLimit = Infinity) {
  const written: { line: string; time: number }[] = [];
  const write = (line: string) => void written.push({ line, time: performance.now() });
  const queue = new SendQueue({ write, joinLimit: () => joinLimit });
  const paste = (count: number) =>
    queue.add('#paste', Array(count).fill({ line: 'PRIVMSG #paste :'.padEnd(400, 'x') }));
  return { queue, paste, written, lines: () => written.map(({ line }) => line) };
}

test('a paste never runs ten seconds ahead of a server that charges two for a line', () => {
  const { paste, written } = start();
  paste(60);
  jest.runAllTimers();
  expect(written).toHaveLength(60);
  written.forEach(({ time }, index) => expect(index * 2000 - (time - written[0].time)).toBeLessThan(10_000));
});

test('another room waits one turn behind a paste, and the background waits for all', () => {
  const { queue, paste, lines } = start();
  paste(20);
  const before = lines().length;
  for (let times = 0; times < 2; times++) queue.addToBackground({ line: 'WHO #a' });
  queue.add('#a', [{ line: 'PRIVMSG #a :hi' }]);
  jest.runAllTimers();
  expect([lines()[before + 1], lines().slice(21)]).toEqual(['PRIVMSG #a :hi', ['WHO #a']]);
});

test('questions about rooms that have been left take up no room in the background', () => {
  const { queue, paste, lines } = start();
  paste(20);
  for (let index = 0; index < MAX_BACKGROUND_LINES; index++) {
    queue.addToBackground({ line: `WHO #${index}`, signal: AbortSignal.abort() });
  }
  queue.addToBackground({ line: 'WHO #a' });
  jest.runAllTimers();
  expect(lines().slice(20)).toEqual(['WHO #a']);
});

test("waiting joins share a line up to the server's limit, except those with a key", () => {
  const { queue, paste, lines } = start(3);
  paste(5);
  for (const rest of ['#a', '#b key', '#c', '#d', '#e']) queue.add(rest, [{ line: `JOIN ${rest}` }]);
  jest.runAllTimers();
  expect(lines().slice(5)).toEqual(['JOIN #a,#c,#d', 'JOIN #b key', 'JOIN #e']);
});

test("a question's time-out starts when it is sent", async () => {
  const { queue, paste, written } = start();
  const enqueue = (lane: string, commands: Command[]) => queue.add(lane, commands);
  const questions = new Questions({ enqueue, signal: new AbortController().signal } as unknown as Server);
  paste(60);
  const failed = questions
    .ask(['TOPIC #paste :x'], { about: ['#paste'], until: () => false })
    .catch(() => performance.now());
  await jest.runAllTimersAsync();
  expect((await failed)! - written[60].time).toBe(20_000);
});
