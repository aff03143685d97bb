import { Courier } from '../../../../examples/salut-like-cm/delivery/courier';
import { MAX_IDS, MAX_IDS_IN_ALL, RecentIds } from '../../../../examples/salut-like-cm/delivery/recent-ids';
import { MEETING_TIME } from '../../../../examples/salut-like-cm/delivery/salut-meetings';
import { ContactManager } from '../../../../examples/salut-like-cm/contacts/contact-manager';
import { decodeChat } from '../../../../examples/salut-like-cm/xmpp/chat-message';
import { xml } from '../../../../examples/salut-like-cm/xmpp/element';
import { NS } from '../../../../examples/salut-like-cm/xmpp/namespaces';
import { parseDocument } from '../../../../examples/salut-like-cm/xmpp/stream-parser';
import { ScriptedDnsSd, serviceOf } from '../contacts/scripted-dns-sd';
import { SimulatedClock } from '../scheduling/simulated-clock';
import { ScriptedLine } from './scripted-line';

const REQUEST = `<request xmlns="${NS.receipts}"/>`;
const replace = (id: string) => `<replace xmlns="${NS.corrections}" id="${id}"/>`;

function scene(features: string[] | undefined, node = 'other') {
  const clock = new SimulatedClock();
  const { signal } = new AbortController();
  const dns = new ScriptedDnsSd();
  const contacts = new ContactManager(dns, signal);
  const lines = [new ScriptedLine(clock)];
  const line = async () => {
    if (!lines.at(-1)!.writable) lines.push(new ScriptedLine(clock));
    return lines.at(-1)!;
  };
  const capabilities = { of: () => features && new Set(features) };
  const courier = new Courier({ contacts, capabilities, switchboard: { line, send: jest.fn() }, clock }, signal);
  contacts.start('ada');
  dns.announce(serviceOf('bob'), { txt: { node } });
  const [shown, failures] = [[] as string[], [] as string[]];

  function hear(id: string, content: string, kept = true, type = 'chat') {
    const stanza = parseDocument(`<message xmlns="${NS.client}" type="${type}" id="${id}">${content}</message>`);
    courier.receive('bob', lines[0], decodeChat(stanza), ({ message }, supersedes) => {
      if (kept && message) shown.push(message.text + (supersedes ? ` for ${supersedes}` : ''));
      return kept;
    });
    clock.advance(0);
  }
  async function say(id: string, replaces?: string) {
    const outcome = { delivered() {}, handedOver() {}, failed: () => failures.push(id) };
    courier.send('bob', id, { kind: 'normal', text: id, replaces }, outcome);
    await clock.advanceAsync(0);
  }
  return { clock, lines, courier, shown, failures, hear, say };
}

test('a repeated message is confirmed again and shown once; nothing is confirmed unasked, or unless it is kept', () => {
  const { lines, shown, hear } = scene([]);
  hear('1', `<body>one</body>${REQUEST}`);
  hear('1', `<body>one</body>${REQUEST}`);
  hear('2', '<body>two</body>');
  hear('2', '<body>also two</body>');
  hear('3', `<body>three</body>${REQUEST}`, false);
  hear('4', REQUEST);
  expect(shown).toEqual(['one', 'two', 'also two']);
  expect(lines[0].texts.join().match(/id="\w"/g)).toEqual(['id="1"', 'id="1"']);
});

test.each([
  [undefined, true],
  [[NS.receipts], true],
  [[], false],
])('with the features %j, whether a receipt is asked for is %j', async (features, asked) => {
  const { lines, say } = scene(features);
  await say('a');
  expect(lines[0].texts[0].includes(REQUEST)).toBe(asked);
});

test('a bounce is reported once', async () => {
  const { clock, shown, failures, hear, say } = scene([NS.receipts]);
  await say('a');
  hear('a', '<body>a</body>', true, 'error');
  await clock.advanceAsync(60_000);
  expect([shown, failures]).toEqual([[], ['a']]);
});

test("only the sender's own message is superseded", async () => {
  const { shown, hear, say } = scene([]);
  await say('ours');
  hear('theirs', '<body>teh</body>');
  hear('ours', '<body>decoy</body>');
  for (const id of ['theirs', 'ours', 'unknown']) hear(`fix-${id}`, `<body>the</body>${replace(id)}`);
  expect(shown.slice(2)).toEqual(['the for theirs', 'the', 'the']);
});

test.each([
  [[NS.corrections], []],
  [undefined, ['b']],
])('a correction is written only where it is known to be understood (%j)', async (features, failed) => {
  const { lines, failures, say } = scene(features);
  await say('b', 'a');
  expect([lines[0].texts.join().includes('<replace'), failures]).toEqual([failed.length === 0, failed]);
});

test.each([
  [
    '<html xmlns="http://jabber.org/protocol/xhtml-im"><body><p>a <b>b</b></p><p>c<br/>d</p></body></html>',
    'a b\nc\nd',
  ],
  ['<body/><html xmlns="http://www.w3.org/1999/xhtml"><body><font>&lt;3<style>x</style></font></body></html>', '<3'],
])('a message with only XHTML is shown as text', (content, text) => {
  const { shown, hear } = scene([]);
  hear('1', content);
  expect(shown).toEqual([text]);
});

describe('meeting a Salut', () => {
  const NODE = 'http://telepathy.freedesktop.org/caps';

  test('chat and invitations wait, and then take a new line in place of the early one', async () => {
    const { clock, lines, courier, say } = scene([], NODE);
    lines[0].anonymous = true;
    courier.sendState('bob', 'composing');
    void courier.post('bob', xml('message'));
    await say('a');
    await clock.advanceAsync(MEETING_TIME - 1);
    expect(lines).toHaveLength(1);
    await clock.advanceAsync(1);
    expect(lines.map(({ texts }) => texts.length)).toEqual([0, 2]);
  });

  test.each([{ anonymous: true, used: true }, { anonymous: false }])(
    'nothing waits on a line with %j',
    async (line) => {
      const { lines, say } = scene([], NODE);
      Object.assign(lines[0], line);
      await say('a');
      expect(lines[0].texts).toHaveLength(1);
    },
  );
});

test('ids are bounded for each contact and in all, at the cost of whoever has most', () => {
  const ids = new RecentIds();
  ids.add('quiet', 'x'.repeat(100));
  const names = Array.from({ length: (2 * MAX_IDS_IN_ALL) / MAX_IDS }, (_, n) => `loud${n}`);
  const numbers = Array.from({ length: MAX_IDS + 1 }, (_, n) => `${n}`);
  for (const name of names) for (const id of numbers) ids.add(name, id);
  const kept = names.flatMap((name) => numbers.filter((id) => ids.has(name, id)));
  expect(kept.length).toBeLessThan(MAX_IDS_IN_ALL);
  expect([ids.has('loud0', '0'), ids.has('loud0', `${MAX_IDS}`)]).toEqual([false, true]);
  expect([ids.has('quiet', 'x'.repeat(100)), ids.has('quiet', 'x'.repeat(101))]).toEqual([true, false]);
});
