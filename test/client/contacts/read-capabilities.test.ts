import { qualify, wrapProperties } from '../../../src/bus/variants';
import { readCapabilities } from '../../../src/client/contacts/read-capabilities';
import { classesAllowedBy } from '../../../src/contact-mixins/capabilities';
import { Channel, ChannelInterfaceFileTransferMetadata as Metadata, ChannelType, HandleType } from '../../../src/spec';

const TUBE = 'org.freedesktop.Telepathy.Channel.Type.StreamTube';
const offer = (type, target, allowed: string[] = []) =>
  [wrapProperties(Channel, { ChannelType: type, TargetHandleType: target }, { qualified: true }), allowed] as const;
const OFFERED = [
  offer(ChannelType.Text, HandleType.Contact),
  offer(ChannelType.Text, HandleType.Room),
  offer(ChannelType.FileTransfer, HandleType.Contact, [
    qualify(Metadata, 'ServiceName'),
    qualify(Metadata, 'Metadata'),
  ]),
  offer(TUBE, HandleType.Contact),
];
const NONE = { text: false, rooms: false, files: false, fileMetadata: false, fileServices: [], otherTypes: [] };

test.each([
  {},
  { text: true },
  { rooms: true },
  { files: true },
  { files: true, fileMetadata: true },
  { fileServices: ['org.example.Chess'] },
  { otherTypes: [TUBE] },
])('a client reads back the capabilities %j', (given) => {
  expect(readCapabilities(classesAllowedBy(given, OFFERED))).toMatchObject({ ...NONE, ...given });
});
