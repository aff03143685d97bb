import { once } from 'node:events';
import type { Duplex } from 'node:stream';
import { FILE_NS } from '../../../../../examples/salut-like-cm/files/features';
import { STEP_TIMEOUT } from '../../../../../examples/salut-like-cm/files/limits';
import { ContactTubes, type IncomingTube } from '../../../../../examples/salut-like-cm/tubes/stream/contact-tubes';
import { DataLinks } from '../../../../../examples/salut-like-cm/tubes/stream/data-links';
import { MAX_CONNECTIONS, MAX_CONTACT_TUBES } from '../../../../../examples/salut-like-cm/tubes/stream/limits';
import { RoomStreams, type Serve } from '../../../../../examples/salut-like-cm/tubes/stream/room-streams';
import * as stanzas from '../../../../../examples/salut-like-cm/tubes/stream/stanzas';
import { TUBES_NS } from '../../../../../examples/salut-like-cm/tubes/tube-list';
import { xml, type Element } from '../../../../../examples/salut-like-cm/xmpp/element';
import { Lifetime, onAbort } from '../../../../../src';
import { Variant } from '../../../../../src/spec';
import { gate } from '../../../../support/outcomes';
import { callPort, contextOf, nextRequest, type Peer } from '../../files/peers';
import { acquaintances, user } from '../../xmpp/loopback';

let life: Lifetime;
beforeEach(() => void (life = new Lifetime()));

/** The test's own clean-up must come before that of the switchboards, which look for timers that are left. */
const run = (name: string, body: (peers: Awaited<ReturnType<typeof acquaintances>>) => Promise<void>) =>
  test(name, async () => body(await acquaintances()).finally(() => life.abort()));

const ask = (peer: Peer, to: string, payload: Element) =>
  peer.board.iq.request(to, 'set', payload, { timeout: Infinity, signal: life.signal }).then(
    () => 'result',
    (error) => error.condition,
  );

const echo = (link: Duplex) => (onAbort(life.signal, () => link.destroy()), link.pipe(link));
const echoed = async (link: Duplex) => (link.write('hi'), String(await once(link, 'data')));
const aborted = (signal: AbortSignal) => new Promise<void>((resolve) => onAbort(signal, resolve));

describe('in a room', () => {
  const tubeWith = (...members: string[]) => ({
    id: 17,
    initiator: 'ada',
    room: { name: 'games', members: new Set(members) },
    signal: life.signal,
  });
  const streamsOf = (peer: Peer) => new RoomStreams(contextOf(peer), new DataLinks(contextOf(peer)), life.signal);
  const serveEcho: Serve = async (_, agree) => void echo(await agree(life.signal));
  const request = (sid = '7', tube = 17) => stanzas.encodeStreamRequest({ sid, room: 'games', tube });

  run('a member connects', async ({ ada, bob }) => {
    streamsOf(ada).serve(tubeWith('bob'), serveEcho);
    expect(await echoed(await streamsOf(bob).connect(tubeWith(), life.signal))).toBe('hi');
  });

  run('a member connects who has entered the room before discovering the offerer', async ({ ada }) => {
    const cat = await user('cat');
    ada.discover(cat);
    streamsOf(ada).serve(tubeWith('cat'), serveEcho);
    const connecting = streamsOf(cat).connect(tubeWith(), life.signal);
    cat.discover(ada);
    expect(await echoed(await connecting)).toBe('hi');
  });

  run('a stranger, an unknown tube and directions out of turn are refused', async ({ ada, bob }) => {
    const serve = jest.fn();
    streamsOf(ada).serve(tubeWith('cat'), serve);
    expect(await ask(bob, 'ada', request())).toBe('bad-request');
    expect(await ask(bob, 'ada', request('7', 18))).toBe('bad-request');
    expect(await ask(bob, 'ada', stanzas.encodeDirections({ sid: '7', port: bob.port }, 'x'))).toBe('not-acceptable');
    expect(serve).not.toHaveBeenCalled();
  });

  run("two requests may share an id, and are dialled at the stream's address", async ({ ada, bob }) => {
    streamsOf(ada).serve(tubeWith('bob'), serveEcho);
    const links = new DataLinks(contextOf(bob));
    expect([await ask(bob, 'ada', request()), await ask(bob, 'ada', request())]).toEqual(['result', 'result']);
    for (let count = 0; count < 2; count++) {
      const call = gate<Duplex>();
      const port = await links.listen(await links.locate({ contact: 'ada' }), life.signal, call.open);
      void ask(bob, 'ada', stanzas.encodeDirections({ sid: '7', port }, 'elsewhere.invalid'));
      const link = await call.passed;
      expect(await echoed(link)).toBe('hi');
      link.destroy();
    }
  });

  run("a host's requests are limited, and expire if no directions follow", async ({ ada, bob }) => {
    streamsOf(ada).serve(tubeWith('bob'), serveEcho);
    const replies = await Promise.all(
      Array.from({ length: MAX_CONNECTIONS.perHost + 1 }, () => ask(bob, 'ada', request())),
    );
    expect(replies.filter((reply) => reply !== 'result')).toEqual(['resource-constraint']);
    await ada.clock.advanceAsync(STEP_TIMEOUT);
    expect(await ask(bob, 'ada', request())).toBe('result');
  });

  run("a guest's port admits only the member who offers the tube", async ({ ada, bob }) => {
    const [asked, directed] = [nextRequest(ada, FILE_NS.si), nextRequest(ada, FILE_NS.oob)];
    const connecting = streamsOf(bob).connect(tubeWith(), life.signal);
    (await asked).reply(stanzas.encodeStreamAcceptance());
    const port = String(stanzas.decodeDirections((await directed).payload).port);
    await (
      await callPort(port, 'stranger', '127.0.0.2')
    ).ended;
    const { socket } = await callPort(port, 'ada');
    expect(String(await once(await connecting, 'data'))).toBe('ada');
    socket.destroy();
  });
});

describe('to a contact', () => {
  const tubesOf = (peer: Peer, show: (tube: IncomingTube) => void = jest.fn()) =>
    new ContactTubes(contextOf(peer), new DataLinks(contextOf(peer)), show, life.signal);
  const outgoing = { contact: 'bob', service: 'echo', parameters: {}, accepted: () => undefined, called: echo };
  const offer = (id: number) => stanzas.encodeContactOffer({ id, service: 'echo', parameters: {}, port: 1 });

  run('a tube is accepted, used, and closed by its guest', async ({ ada, bob }) => {
    const [shown, accepted] = [gate<IncomingTube>(), gate()];
    tubesOf(bob, shown.open);
    const ours = await tubesOf(ada).offer({ ...outgoing, accepted: accepted.open }, life.signal);
    const theirs = await shown.passed;
    theirs.accept();
    await accepted.passed;
    expect(await echoed(await theirs.connect(life.signal))).toBe('hi');
    theirs.close();
    await aborted(ours.signal);
    await expect(theirs.connect(life.signal)).rejects.toMatchObject({ code: 'ECONNREFUSED' });
  });

  run('an offer ends if the contact has no tubes, and fails if it cannot be written', async ({ ada }) => {
    const tubes = tubesOf(ada);
    await aborted((await tubes.offer(outgoing, life.signal)).signal);
    for (const value of [new Variant('d', 1.5), new Variant('s', 'x'.repeat(70_000))]) {
      const offering = tubes.offer({ ...outgoing, parameters: { value } }, life.signal);
      await expect(offering).rejects.toMatchObject({ reason: 'invalid' });
    }
  });

  run('offers are limited, bad ones harm no others, and all end when the contact goes', async (peers) => {
    const { ada, bob, adasService } = peers;
    const shown: IncomingTube[] = [];
    tubesOf(bob, (tube) => shown.push(tube));
    for (let id = 0; id < MAX_CONTACT_TUBES.perHost; id++) void ask(ada, 'bob', offer(id));
    expect(await ask(ada, 'bob', offer(1000))).toBe('resource-constraint');
    expect(await ask(ada, 'bob', offer(0))).toBe('conflict');
    expect(await ask(ada, 'bob', xml('tube', { xmlns: TUBES_NS, type: 'stream' }))).toBe('bad-request');
    expect(shown.filter(({ signal }) => !signal.aborted)).toHaveLength(MAX_CONTACT_TUBES.perHost);
    adasService.withdraw();
    await Promise.all(shown.map(({ signal }) => aborted(signal)));
  });
});
