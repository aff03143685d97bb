import fc from 'fast-check';
import {
  describe as fit,
  isActivityId,
  isColor,
  MAX_TEXT_BYTES,
  TEXT_PROPERTIES,
  type Activity,
} from '../../../../examples/salut-like-cm/activities/activity';
import {
  decodeAnnouncement,
  instanceFor,
  txtFromActivity,
} from '../../../../examples/salut-like-cm/activities/activity-service';
import {
  ACTIVITY_NS,
  decodeProperties,
  decodeUninvite,
  encodeProperties,
  encodeUninvite,
} from '../../../../examples/salut-like-cm/activities/activity-stanzas';
import { MAX_KEY_BYTES, profileFromTxt, txtFromProfile } from '../../../../examples/salut-like-cm/contacts/profile';
import { instanceLabel } from '../../../../examples/salut-like-cm/dns-sd/names';
import { decodeTxt, encodeTxt } from '../../../../examples/salut-like-cm/dns-sd/txt-codec';
import { isRoomName } from '../../../../examples/salut-like-cm/rooms/room-name';
import { xml, type Element } from '../../../../examples/salut-like-cm/xmpp/element';
import { parseDocument } from '../../../../examples/salut-like-cm/xmpp/stream-parser';

const SEEDED = { seed: 2007, numRuns: 500 };
const COLOR = '#FF2B34,#005FE4';
const STORY: Activity = {
  id: 'a1',
  room: 'r',
  type: 'org.laptop.Chat',
  name: 'Story',
  color: COLOR,
  tags: '',
  private: false,
};

const text = fc.string({ unit: 'binary', maxLength: 120, size: 'max' });
const overTheWire = (element: Element) => parseDocument(Buffer.from(element.toString()));

function expectValid(activity: Activity) {
  expect([
    isActivityId(activity.id),
    isRoomName(activity.room),
    !activity.color || isColor(activity.color),
  ]).not.toContain(false);
  for (const property of TEXT_PROPERTIES) {
    expect(Buffer.byteLength(activity[property])).toBeLessThanOrEqual(MAX_TEXT_BYTES);
    expect(activity[property]).not.toMatch(/[\0\p{Surrogate}]/u);
  }
}

test('the wire has the names that Salut reads', () => {
  expect(instanceFor('r', 'ada@one', 1)).toBe('r:ada@one');
  expect(encodeTxt(txtFromActivity(STORY, 'ada@one'))).toEqual([
    'txtvers=0',
    'room=r',
    'activity-id=a1',
    'type=org.laptop.Chat',
    'name=Story',
    `color=${COLOR}`,
  ]);
  expect(encodeProperties({ ...STORY, type: '', color: '', tags: 'fatal without a type' }).toString()).toBe(
    `<properties xmlns="${ACTIVITY_NS}"><property name="id" type="str">a1</property>` +
      '<property name="name" type="str">Story</property><property name="private" type="bool">0</property></properties>',
  );
  expect(encodeUninvite(STORY).toString()).toBe(
    `<message><uninvite room="r" id="a1" xmlns="${ACTIVITY_NS}"/></message>`,
  );
});

test('a withdrawal goes by its identifier, and one that bounced is none', () => {
  const stanza = xml('message', {}, xml('uninvite', { xmlns: ACTIVITY_NS, room: 'ada@one', id: 'a1' }));
  expect([decodeUninvite(stanza), decodeUninvite(stanza.with({ type: 'error' }))]).toEqual(['a1', undefined]);
});

test('any description reads the same from the room and from DNS-SD, under any names', () => {
  const name = fc
    .string({ unit: fc.constantFrom(...'aé:.@'), minLength: 1, maxLength: 63, size: 'max' })
    .filter(isRoomName);
  const values = fc.record({ type: text.filter(Boolean), name: text, tags: text, color: fc.constantFrom('', COLOR) });
  const property = fc.property(values, name, name, fc.integer({ min: 1, max: 12 }), (given, room, member, attempt) => {
    const activity = { id: 'a1', room, ...fit((key) => given[key], false) };
    expect(decodeProperties(room, overTheWire(encodeProperties(activity)))).toEqual(activity);
    const instance = instanceLabel(instanceFor(room, member, attempt), attempt);
    expect(decodeAnnouncement(instance, decodeTxt(encodeTxt(txtFromActivity(activity, member))))).toEqual({
      member,
      activity,
    });
  });
  fc.assert(property, SEEDED);
});

test('any TXT strings give a valid announcement or none', () => {
  const key = fc.constantFrom(
    '',
    'txtvers=',
    'room=',
    'activity-id=',
    'name=',
    'color=',
    'tags',
    'member=',
    '__proto__=',
  );
  const string = fc
    .tuple(key, fc.uint8Array({ maxLength: 240 }))
    .map(([start, bytes]) => start + Buffer.from(bytes).toString('latin1'));
  let read = 0;
  const property = fc.property(fc.array(string, { maxLength: 4 }), text, (strings, instance) => {
    const announcement = decodeAnnouncement(
      `r:${instance}`,
      decodeTxt([...strings, 'txtvers=0', 'room=r', 'activity-id=a1']),
    );
    if (!announcement) return;
    read++;
    expectValid(announcement.activity);
  });
  fc.assert(property, SEEDED);
  expect(read).toBeGreaterThan(100);
});

test('any properties give a valid activity or none', () => {
  const name = fc.constantFrom(undefined, 'id', 'private', '__proto__', ...TEXT_PROPERTIES);
  const type = fc.constantFrom(undefined, 'str', 'str', 'bool', 'bytes', 'uint');
  const child = fc.tuple(fc.record({ name, type }), fc.oneof(text, fc.constantFrom('0', '1', COLOR)));
  let read = 0;
  const property = fc.property(fc.array(child), (children) => {
    const all = [
      xml('property', { name: 'id', type: 'str' }, 'a1'),
      ...children.map((each) => xml('property', ...each)),
    ];
    const activity = decodeProperties('r', overTheWire(xml('properties', { xmlns: ACTIVITY_NS }, ...all)));
    if (!activity) return;
    read++;
    expectValid(activity);
  });
  fc.assert(property, SEEDED);
  expect(read).toBeGreaterThan(100);
});

test('a key of any bytes survives, and one over the limit is no key', () => {
  const carried = (key: string) =>
    profileFromTxt(decodeTxt(encodeTxt(txtFromProfile({ status: 'avail', key }, 1)))).key;
  const property = fc.property(fc.uint8Array({ maxLength: MAX_KEY_BYTES, size: 'max' }), (bytes) => {
    const key = Buffer.from(bytes).toString('latin1');
    expect(carried(key)).toBe(key);
  });
  fc.assert(property, { ...SEEDED, numRuns: 100 });
  expect(carried('\xef\xbb\xbf\0=')).toBe('\xef\xbb\xbf\0=');
  expect(carried('k'.repeat(MAX_KEY_BYTES + 1))).toBe('');
});
