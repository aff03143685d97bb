import fc from 'fast-check';
import { DeliveryStatus } from '../../src';
import { Channel } from '../../src/spec';
import { MESSAGE_PATIENCE, REPORT_PATIENCE, Sequencer } from '../../src/text-mixin/sequencer';
import { gate } from '../support/outcomes';
import { useServices } from '../support/service';
import { openChat } from './open-chat';

describe('on the bus', () => {
  const services = useServices();

  /** A chat whose send has started, and waits for `finish`. */
  async function duringSend() {
    const chat = await openChat(services);
    const [started, slow] = [gate(), gate<object>()];
    chat.hook.mockImplementation(() => (started.open(), slow.passed));
    const sending = chat.send().catch(() => undefined);
    await started.passed;
    chat.text.report({ status: DeliveryStatus.Delivered, token: 'theirs' });
    chat.text.receive({ sender: chat.sender, text: 'after' });
    const finish = () => (slow.open({ token: 'theirs' }), sending);
    return { ...chat, finish };
  }

  test("a report under the protocol's own token follows MessageSent, and a message follows the report", async () => {
    const { finish, pending, wire } = await duringSend();
    await finish();
    expect(await pending()).toMatchObject([[{ 'delivery-token': 'theirs' }], [{}, { content: 'after' }]]);
    expect(wire.names('MessageSent', 'MessageReceived')).toEqual(['MessageSent', 'MessageReceived', 'MessageReceived']);
  });

  test('Close shows the message, and keeps the report for its MessageSent', async () => {
    const { finish, remote, pending, wire } = await duringSend();
    await remote.call(Channel, 'Close', []);
    await finish();
    expect(await pending()).toHaveLength(2);
    expect(wire.names('MessageSent', 'MessageReceived')).toEqual(['MessageReceived', 'MessageSent', 'MessageReceived']);
  });

  test('what waits is signalled before a disconnection closes the channel', async () => {
    const { session, wire } = await duringSend();
    await session.connection.disconnect();
    await session.sync();
    expect(wire.names('MessageReceived', 'Closed')).toEqual(['MessageReceived', 'MessageReceived', 'Closed']);
  });
});

describe('in simulated time', () => {
  beforeEach(() => void jest.useFakeTimers());
  afterEach(() => void jest.useRealTimers());
  const create = () => new Sequencer(() => new AbortController().signal);

  const step = fc.record({
    kind: fc.constantFrom('send', 'answered send', 'finish', 'message', 'report', 'wait'),
    which: fc.nat(20),
    ownToken: fc.boolean(),
  });

  test('whatever overlaps, all is shown once and in order, and a report follows its send', () => {
    const property = fc.property(fc.array(step, { maxLength: 40, size: 'max' }), fc.boolean(), (steps, slow) => {
      const sequencer = create();
      const sends: { token: string; announcedAs: string; finished: boolean }[] = [];
      const given: { token?: string; at: number; index: number }[] = [];
      const shown: typeof given = [];
      const give = (about?: (typeof sends)[number]) => {
        const item = { token: about?.announcedAs, at: Date.now(), index: given.length };
        given.push(item);
        const show = () => {
          shown.push(item);
          if (about) expect(about.finished).toBe(true);
          else expect(Date.now() - item.at).toBeLessThanOrEqual(MESSAGE_PATIENCE);
        };
        if (about) sequencer.addReport(about.announcedAs, show);
        else sequencer.addMessage(show);
      };
      const finish = (send?: (typeof sends)[number]) => {
        if (!send || send.finished) return;
        send.finished = true;
        sequencer.finish(send.token, send.announcedAs);
      };
      for (const { kind, which, ownToken } of steps) {
        const chosen = sends.at(which % (sends.length || 1));
        if (kind === 'finish') finish(chosen);
        else if (kind === 'message') give();
        else if (kind === 'report') give(chosen);
        else if (kind === 'wait') jest.advanceTimersByTime(slow ? 0.6 * MESSAGE_PATIENCE : 0);
        else {
          const token = `ours${sends.length}`;
          const send = { token, announcedAs: ownToken ? `theirs${sends.length}` : token, finished: false };
          sends.push(send);
          sequencer.start(token, () => kind === 'answered send' && [give(), give(send)]);
        }
      }
      sends.forEach(finish);
      for (const token of new Set(given.map((item) => item.token))) {
        expect(shown.filter((item) => item.token === token)).toEqual(given.filter((item) => item.token === token));
      }
      if (!slow) expect(shown).toEqual(given);
      expect(jest.getTimerCount()).toBe(0);
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  test('a stuck send keeps for ever only the report that is certainly about it', () => {
    const sequencer = create();
    const shown: string[] = [];
    sequencer.start('earlier', () => undefined);
    sequencer.finish('earlier', 'earlier');
    sequencer.start('stuck', () => undefined);
    for (const token of ['earlier', 'stuck', 'unknown']) sequencer.addReport(token, () => shown.push(token));
    sequencer.addMessage(() => shown.push('message'));
    expect(shown).toEqual(['earlier']);
    jest.advanceTimersByTime(MESSAGE_PATIENCE);
    expect(shown).toEqual(['earlier', 'message']);
    jest.advanceTimersByTime(REPORT_PATIENCE);
    expect(shown).toEqual(['earlier', 'message', 'unknown']);
    expect([sequencer.hurry(), sequencer.hurry()]).toEqual([true, false]);
    expect(shown.at(-1)).toBe('stuck');
  });
});
