import fc from 'fast-check';
import { groupsFor } from '../../../../examples/salut-like-cm/rooms/group';
import { decodeInvitation, encodeInvitation } from '../../../../examples/salut-like-cm/rooms/invitation';
import { RoomSettings, SETTING_NAMES } from '../../../../examples/salut-like-cm/rooms/room-settings';
import { decodeRoomStanza, encodeRoomStanza } from '../../../../examples/salut-like-cm/rooms/room-stanza';
import { parseDocument } from '../../../../examples/salut-like-cm/xmpp/stream-parser';

test("a name's group never changes, and ignores case", () => {
  // FNV-1a of "a" is 0xe40c292c.
  expect(groupsFor('A')[0]).toEqual({ address: '239.255.71.107', port: 14586 });
});

describe('invitations', () => {
  const invitation = { room: 'a <&> b', group: { address: '239.255.71.147', port: 17405 }, reason: 'come\nin' };
  const carry = (changes: object) =>
    decodeInvitation(parseDocument(encodeInvitation({ ...invitation, ...changes }).toString()));

  test('survive the wire, with a long reason cut', () => {
    expect(carry({})).toEqual(invitation);
    expect(carry({ reason: '' })?.reason).toBe('');
    expect(carry({ reason: '€'.repeat(2000) })?.reason).toBe('€'.repeat(1365));
  });

  test.each(['10.0.0.1', '127.0.0.1', '255.255.255.255', '224.0.0.251', '239.example', 'ff02::1', ''])(
    'the address "%s" is refused',
    (address) => expect(() => carry({ group: { address, port: 17405 } })).toThrow('not an IPv4 multicast group'),
  );

  test.each([0, 53, 65536, 2000.5, '0x1000'])('the port %s is refused', (port) => {
    expect(() => carry({ group: { ...invitation.group, port } })).toThrow('its port');
  });

  test('a bad name is refused, and a bounce is no invitation', () => {
    expect(() => carry({ room: '' })).toThrow("a room's name");
    expect(decodeInvitation(encodeInvitation(invitation).with({ type: 'error' }))).toBeUndefined();
  });
});

describe('stanzas', () => {
  test.each(['normal', 'action', 'notice'] as const)('a message of kind %s survives the wire', (kind) => {
    const stanza = { id: '1', message: { kind, text: '<b> & \r\n' } };
    expect(decodeRoomStanza('lobby', encodeRoomStanza('ada', 'lobby', stanza))).toEqual(stanza);
  });

  test('one for another room says nothing', () => {
    const payload = encodeRoomStanza('ada', 'attic', { message: { kind: 'normal', text: 'hi' } });
    expect(decodeRoomStanza('lobby', payload)).toEqual({});
  });

  test('settings have no body, and those that are not valid are left out', () => {
    const good = { name: 'title', value: '', author: 'ada', time: 1, version: 2 } as const;
    const bad = [{ version: -1 }, { version: 2 ** 53 }, { time: NaN }, { author: '' }, { value: 'x'.repeat(4097) }];
    const payload = encodeRoomStanza('ada', 'lobby', {
      settings: [good, ...bad.map((each) => ({ ...good, ...each }))],
    });
    expect(payload.toString()).not.toContain('<body');
    expect(decodeRoomStanza('lobby', payload)).toEqual({ settings: [good] });
  });
});

describe('settings', () => {
  test('the order and repetition of edits do not matter', () => {
    const [few, word] = [fc.nat(2), fc.constantFrom('a', 'b')];
    const edit = fc.record({
      name: fc.constantFrom(...SETTING_NAMES),
      value: word,
      author: word,
      time: few,
      version: few,
    });
    const orders = fc
      .array(edit)
      .chain((edits) => fc.tuple(fc.constant(edits), fc.shuffledSubarray(edits, { minLength: edits.length })));
    const converges = fc.property(orders, ([edits, shuffled]) => {
      const [one, other] = [new RoomSettings(), new RoomSettings()];
      one.merge(edits);
      other.merge([...shuffled, ...shuffled]);
      expect(new Set(other.all)).toEqual(new Set(one.all));
    });
    fc.assert(converges, { seed: 1 });
  });

  test('an edit beats the one that it replaces, however slow its clock', () => {
    const settings = new RoomSettings();
    settings.merge(settings.draft({ subject: 'future' }, 'zed', 9000));
    expect(settings.merge(settings.draft({ subject: 'now' }, 'ada', 1000))).toMatchObject([{ value: 'now' }]);
  });
});
