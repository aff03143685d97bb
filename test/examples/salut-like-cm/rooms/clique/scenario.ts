import assert from 'node:assert/strict';
import { type NodeClass, type Participant, SimulatedRoom } from './simulated-room';

interface Message {
  readonly author: Participant;
  /** Those whom the author took for members. */
  readonly audience: readonly Participant[];
  /** What the author had read or written. */
  readonly past: readonly string[];
}

export interface ScenarioOptions {
  /** Makes about a third of the nodes of this kind. */
  readonly others?: NodeClass;
  /** Packs the history into a few seconds on a fair network, so that arrivals and departures overlap. */
  readonly rush?: boolean;
}

/** Plays a random history of up to 12 nodes on a bad network, and throws if a promise of the protocol is broken. */
export function playScenario(seed: number, { others, rush }: ScenarioOptions = {}) {
  const room = new SimulatedRoom(seed);
  Object.assign(room, rush ? { loss: 0.05, jitter: 10 } : { loss: 0.3, duplication: 0.1, jitter: 80 });
  const below = (limit: number) => Math.floor(room.random() * limit);
  const size = 2 + (seed % 11);
  const present = new Set<Participant>();
  const messages = new Map<string, Message>();
  const counts = { messages: 0, crashes: 0, leaves: 0, resets: 0, expulsions: 0 };

  const arrive = (count: number) => {
    for (let i = 0; i < count && room.participants.length < size; i++) {
      present.add(room.add(`node${room.participants.length}@host`, others && below(3) === 0 ? others : undefined));
    }
  };
  const speak = (author: Participant) => {
    const text = `${counts.messages++} `.padEnd(below(8) === 0 ? 3000 : 20, 'x');
    const own = [...messages].filter(([, message]) => message.author === author).map(([earlier]) => earlier);
    const audience = [...present].filter(({ name }) => author.members.has(name));
    messages.set(text, { author, audience, past: [...author.texts, ...own] });
    author.say(text);
  };

  arrive(1 + below(size));
  for (let step = 0; step < 80; step++) {
    room.clock.advance(below(rush ? 150 : 1500));
    const someone = [...present][below(present.size)];
    const dice = below(100);
    if (dice < 8) arrive(1 + below(3));
    else if (dice < 13 && present.size > 2) {
      present.delete(someone);
      someone.unplugged = dice < 11;
      counts[someone.unplugged ? 'crashes' : 'leaves']++;
      void someone.node.leave();
    } else for (let burst = below(3); burst >= 0; burst--) speak(someone);
  }

  const agreed = () =>
    [...present].every(
      (one) =>
        !one.node.merging &&
        one.members.size === present.size - 1 &&
        [...present].every((other) => other === one || one.members.has(other.name)),
    );
  const settling = room.until(agreed, 400_000);
  for (const participant of present) speak(participant);
  room.clock.advance(25_000);
  assert(agreed(), 'the membership did not last');

  for (const reader of present) {
    counts.resets += reader.stays - 1;
    counts.expulsions += [...present].filter(({ name }) => reader.events.includes(`failed ${name}`)).length;
    const order = new Map(reader.texts.map((text, index) => [text, index]));
    assert.equal(order.size, reader.texts.length, `${reader.name} got a message twice`);
    for (const [text, index] of order) {
      const message = messages.get(text);
      assert(message, `${reader.name} got a message that nobody sent`);
      assert(
        message.past.every((earlier) => (order.get(earlier) ?? -1) < index),
        `${reader.name} got ${parseInt(text)} too early`,
      );
    }
    for (const [text, { author, audience }] of messages) {
      if (!present.has(author) || !audience.includes(reader)) continue;
      assert(order.has(text), `${reader.name} missed ${parseInt(text)} of ${author.name}`);
    }
  }

  for (const { node } of present) void node.leave();
  room.clock.advance(2500);
  assert.equal(room.clock.pending, 0, 'timers are left');
  assert.equal(room.breaches.join(), '');
  return { ...counts, settling };
}
