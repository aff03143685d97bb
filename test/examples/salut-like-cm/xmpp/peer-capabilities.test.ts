import { setImmediate as turn } from 'node:timers/promises';
import { ContactManager } from '../../../../examples/salut-like-cm/contacts/contact-manager';
import { hashOf } from '../../../../examples/salut-like-cm/xmpp/caps-hash';
import { xml, type Element } from '../../../../examples/salut-like-cm/xmpp/element';
import { IqRouter } from '../../../../examples/salut-like-cm/xmpp/iq-router';
import { NS } from '../../../../examples/salut-like-cm/xmpp/namespaces';
import type { Received } from '../../../../examples/salut-like-cm/xmpp/peer';
import {
  MAX_CACHED_HASHES,
  MAX_QUERIES,
  PeerCapabilities,
  QUERY_TIMEOUT,
} from '../../../../examples/salut-like-cm/xmpp/peer-capabilities';
import { Lifetime } from '../../../../src';
import { ScriptedDnsSd, serviceOf } from '../contacts/scripted-dns-sd';
import { SimulatedClock } from '../scheduling/simulated-clock';

const GUESS = new Set(['guess']);
const txtOf = (feature: string) => ({ node: 'n', hash: 'sha-1', ver: hashOf(`${feature}<`) });

function start() {
  const [dns, clock, { signal }] = [new ScriptedDnsSd(), new SimulatedClock(), new Lifetime()];
  const contacts = new ContactManager(dns, signal);
  const asked: string[] = [];
  const queries = new Map<string, Element>();
  const iq = new IqRouter(async (name, stanza) => void (asked.push(name), queries.set(name, stanza)), clock);
  const capabilities = new PeerCapabilities({ contacts, iq, guess: () => GUESS }, signal);
  contacts.start('me');
  const announce = (name: string, feature: string, source = '10.0.0.1') =>
    dns.announce(serviceOf(name, { source }), { txt: txtOf(feature) });
  async function answer(contact: string, feature: string) {
    const result = xml('query', { xmlns: NS.discoInfo }, xml('feature', { var: feature }));
    const stanza = xml('iq', { type: 'result', id: queries.get(contact)!.attributes.id }, result);
    iq.receive({ contact, stanza } as Received);
    await turn();
  }
  return { dns, clock, signal, capabilities, asked, announce, answer };
}

test('one answer serves everyone with its hash, and a contact with no hash is not asked', async () => {
  const { dns, signal, capabilities, asked, announce, answer } = start();
  announce('ann', 'a');
  announce('bob', 'a');
  dns.announce(serviceOf('pat'), { txt: { node: 'libpurple', ver: '2.14.12' } });
  const waiting = capabilities.settled('bob', signal);
  expect([capabilities.of('bob'), capabilities.of('pat')]).toEqual([undefined, GUESS]);
  await answer('ann', 'a');
  expect(await waiting).toEqual(new Set('a'));
  announce('cat', 'a');
  expect(capabilities.of('cat')).toEqual(new Set('a'));
  expect(asked).toEqual(['ann']);
});

test('a liar, a mute and a leaver each pass the turn on, and nothing of theirs is kept', async () => {
  const { clock, signal, capabilities, asked, announce, answer } = start();
  const [, , leaver] = ['liar', 'mute', 'leaver', 'honest'].map((name) => announce(name, 'a'));
  await answer('liar', 'lie');
  expect([capabilities.of('liar'), capabilities.of('honest')]).toEqual([GUESS, undefined]);
  await clock.advanceAsync(QUERY_TIMEOUT);
  const waiting = capabilities.settled('leaver', signal);
  await turn();
  leaver!.withdraw();
  expect(await waiting).toBeUndefined();
  await turn();
  await answer('honest', 'a');
  expect(asked).toEqual(['liar', 'mute', 'leaver', 'honest']);
  expect([capabilities.of('mute'), capabilities.of('honest')]).toEqual([new Set('a'), new Set('a')]);
});

test('an answer for a hash that its contact has since replaced is not taken for the new one', async () => {
  const { capabilities, announce, answer } = start();
  announce('ann', 'a').update(txtOf('b'));
  await answer('ann', 'b');
  expect(capabilities.of('ann')).toEqual(new Set('b'));
});

test('a host gets its share of the queries and of the cache, and holds up no other', async () => {
  const { capabilities, asked, announce, answer } = start();
  announce('early', 'e', '10.0.0.2');
  await answer('early', 'e');
  const names = Array.from({ length: MAX_CACHED_HASHES.total + 1 }, (_, index) => `user${index}`);
  for (const name of names) announce(name, name);
  announce('other', 'user9', '10.0.0.2');
  expect(asked).toEqual(['early', ...names.slice(0, MAX_QUERIES.perHost), 'other']);
  for (const name of names) await answer(name, name);
  announce('kept', 'e');
  announce('evicted', 'user0');
  expect(['kept', 'evicted', 'user0'].map((name) => capabilities.of(name)?.size)).toEqual([1, undefined, 1]);
});
