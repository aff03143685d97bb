import { guessFeatures } from '../../../../../examples/salut-like-cm/network/guess-features';
import {
  capabilitiesOf,
  MAX_SERVICES,
  ownFeatures,
} from '../../../../../examples/salut-like-cm/telepathy/roster/capabilities';
import { TUBES_NS } from '../../../../../examples/salut-like-cm/tubes/tube-list';
import { ChannelType } from '../../../../../src';

test.each(['libpurple', ''])('a contact with no hash and the node %j takes chats and plain files', (capsNode) => {
  expect(capabilitiesOf(guessFeatures({ capsNode }))).toEqual({
    text: true,
    rooms: false,
    files: true,
    fileMetadata: false,
    fileServices: [],
    streamTubeServices: [],
    otherTypes: [],
  });
});

test('file transfer services are bounded, and one that would spoil our hash is left out', () => {
  const names = Array.from({ length: MAX_SERVICES + 1 }, (_, index) => `org.example.S${index}`);
  const features = new Set(ownFeatures({ streamTubeServices: [], fileServices: ['a<b', 'a\x01', ...names] }));
  expect(capabilitiesOf(features).fileServices).toEqual(names.slice(0, -1));
});

test("we take any stream tube and name our clients' services, while Salut's feature promises nothing", () => {
  const ours = new Set(ownFeatures({ fileServices: [], streamTubeServices: ['http', 'a<b'] }));
  expect(capabilitiesOf(ours)).toMatchObject({ streamTubeServices: ['http'], otherTypes: [ChannelType.StreamTube] });
  expect(capabilitiesOf(new Set([TUBES_NS])).otherTypes).toEqual([]);
});
