import {
  DELIVERY_TIMEOUT,
  DOUBT_PERIOD,
  Outbox,
  RECEIPT_PATIENCE,
  WINDOW,
} from '../../../../examples/salut-like-cm/delivery/outbox';
import { MAX_QUEUED_BYTES } from '../../../../examples/salut-like-cm/xmpp/peer';
import { SimulatedClock } from '../scheduling/simulated-clock';
import { ScriptedLine } from './scripted-line';

/** @param session - That of the contact's lines. Without one they send no receipts. */
function scene(session?: string) {
  const clock = new SimulatedClock();
  const lines: ScriptedLine[] = [];
  const outcomes: string[] = [];
  const contact = { session, reachable: true, confirms: session !== undefined, discards: false };
  const outbox = new Outbox(
    {
      name: 'bob',
      async open() {
        if (!contact.reachable) throw new Error('no route');
        if (!lines.at(-1)?.writable) lines.push(new ScriptedLine(clock, contact.session));
        return lines.at(-1)!;
      },
      confirms: () => contact.confirms,
      mayDiscard: () => contact.discards,
      emptied: () => undefined,
    },
    clock,
  );
  const add = (id: string, size = 1) =>
    outbox.add({
      ...{ id, size, textFor: () => id },
      delivered: () => outcomes.push(`${id} delivered`),
      handedOver: () => outcomes.push(`${id} handed over`),
      failed: () => outcomes.push(`${id} failed`),
    });
  async function send(...ids: string[]) {
    for (const id of ids) add(id);
    await clock.advanceAsync(0);
  }
  return { clock, lines, outcomes, contact, outbox, add, send, carried: () => lines.map(({ texts }) => texts) };
}

describe('with receipts', () => {
  test('a new line gets what is unconfirmed before anything newer', async () => {
    const { clock, lines, outcomes, outbox, send, carried } = scene('one');
    await send('a', 'b', 'c');
    outbox.confirm('a');
    lines[0].end(new Error('reset'));
    await send('d');
    for (const id of 'bbcd') outbox.confirm(id);
    expect(carried()).toEqual([[...'abc'], [...'bcd']]);
    expect(outcomes).toEqual([...'abcd'].map((id) => `${id} delivered`));
    expect(clock.pending).toBe(0);
  });

  test('a silent line is given up, ever more slowly, and the message is reported in time', async () => {
    const { clock, outcomes, send, carried } = scene('one');
    await send('a');
    await clock.advanceAsync(RECEIPT_PATIENCE);
    expect(carried()).toEqual([['a'], ['a']]);
    await clock.advanceAsync(DELIVERY_TIMEOUT - RECEIPT_PATIENCE - 1);
    expect([carried().length, outcomes]).toEqual([3, []]);
    await clock.advanceAsync(1);
    expect(outcomes).toEqual(['a failed']);
  });

  test('a contact who is away for a while costs nothing', async () => {
    const { clock, outcomes, contact, send, carried } = scene('one');
    contact.reachable = false;
    await send('a', 'b');
    await clock.advanceAsync(20_000);
    contact.reachable = true;
    await clock.advanceAsync(1200);
    expect([carried(), outcomes]).toEqual([[['a', 'b']], []]);
  });

  test('what the last session may have shown is reported, and not sent to the next', async () => {
    const { lines, outcomes, contact, send, carried } = scene('one');
    await send('a');
    lines[0].end();
    contact.session = 'two';
    await send('b');
    expect([carried(), outcomes]).toEqual([[['a'], ['b']], ['a failed']]);
  });

  test('receipts open the window, and one for a message that was never written counts for nothing', async () => {
    const { lines, outcomes, outbox, send } = scene('one');
    await send(...Array.from({ length: WINDOW + 2 }, (_, n) => `${n}`));
    outbox.confirm(`${WINDOW}`);
    expect([lines[0].texts.length, outcomes]).toEqual([WINDOW, []]);
    outbox.confirm('0');
    expect(lines[0].texts).toHaveLength(WINDOW + 1);
  });

  test('support that is found out after the writing still counts', async () => {
    const { clock, lines, contact, send, carried } = scene();
    await send('a');
    contact.confirms = true;
    lines[0].end();
    await clock.advanceAsync(1200);
    expect(carried()).toEqual([['a'], ['a']]);
  });

  test('the queue is bounded, and abandoning reports all of it', async () => {
    const { clock, outcomes, outbox, add } = scene('one');
    add('large', MAX_QUEUED_BYTES);
    add('more');
    await clock.advanceAsync(0);
    outbox.abandon(new Error('closed'));
    expect([outcomes, clock.pending]).toEqual([['more failed', 'large failed'], 0]);
  });
});

describe('without receipts', () => {
  test.each([
    ['closed', undefined, false, 'a handed over'],
    ['reset', new Error('reset'), false, 'a failed'],
    ['discarded', undefined, true, 'a failed'],
  ])('a message on a line that is %s is never sent again', async (_, loss, discards, outcome) => {
    const { clock, lines, outcomes, contact, send, carried } = scene();
    contact.discards = discards;
    await send('a');
    lines[0].end(loss);
    await clock.advanceAsync(DELIVERY_TIMEOUT);
    expect([carried(), outcomes]).toEqual([[['a']], [outcome]]);
  });

  test('a reset long afterwards casts no doubt', async () => {
    const { clock, lines, outcomes, send } = scene();
    await send('a');
    await clock.advanceAsync(DOUBT_PERIOD);
    lines[0].end(new Error('reset'));
    expect([outcomes, clock.pending]).toEqual([['a handed over'], 0]);
  });

  test('what TCP never gets acknowledged is reported', async () => {
    const { clock, lines, outcomes, send } = scene();
    await send('a');
    lines[0].cutAt = lines[0].written;
    await send('b');
    await clock.advanceAsync(DELIVERY_TIMEOUT);
    expect(outcomes).toEqual(['a handed over', 'b failed']);
  });

  test('a failed dial is reported at once', async () => {
    const { outcomes, contact, send } = scene();
    contact.reachable = false;
    await send('a');
    expect(outcomes).toEqual(['a failed']);
  });

  test('a chat state follows the messages that wait, and a later message replaces it', async () => {
    const { outbox, add, send, carried } = scene();
    outbox.addNote('composing');
    add('a');
    outbox.addNote('gone');
    await send();
    expect(carried()).toEqual([['a', 'gone']]);
  });
});
