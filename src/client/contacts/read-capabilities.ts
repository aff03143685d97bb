import { qualify, unwrapProperties } from '../../bus/variants';
import { ChannelType } from '../../spec/channel-type';
import { ChannelInterfaceFileTransferMetadata as Metadata } from '../../spec/generated/channel-interface-file-transfer-metadata';
import { ChannelTypeDBusTube as DBusTube } from '../../spec/generated/channel-type-dbus-tube';
import { ChannelTypeStreamTube as StreamTube } from '../../spec/generated/channel-type-stream-tube';
import { HandleType } from '../../spec/generated/connection';
import type { RequestableChannelClass } from '../../spec/generated/connection-interface-requests';
import { readClass, type ChannelClass } from '../managers/protocol-info';
import type { ContactState } from './contact';

/** Sums up the kinds of channel that will work with a contact. */
export function readCapabilities(classes: readonly RequestableChannelClass[]): ContactState['capabilities'] {
  const channelClasses = classes.map(readClass);
  const towards = (wanted: HandleType): ChannelClass[] =>
    channelClasses.filter(({ targetHandleType }) => targetHandleType === wanted);
  const direct = towards(HandleType.Contact);
  const types = new Set(direct.filter(isGeneral).map(({ type }) => type));
  const files = direct.filter(({ type }) => type === ChannelType.FileTransfer);
  return {
    text: types.has(ChannelType.Text),
    rooms: towards(HandleType.Room).some((each) => each.type === ChannelType.Text && isGeneral(each)),
    files: types.has(ChannelType.FileTransfer),
    fileMetadata: files.some((each) => isGeneral(each) && each.allowed.includes(qualify(Metadata, 'Metadata'))),
    fileServices: files.flatMap(
      ({ fixed }) => unwrapProperties(Metadata, fixed, { qualified: true }).ServiceName || [],
    ),
    streamTubeServices: direct.flatMap(
      ({ fixed }) => unwrapProperties(StreamTube, fixed, { qualified: true }).Service || [],
    ),
    dbusTubeServices: direct.flatMap(
      ({ fixed }) => unwrapProperties(DBusTube, fixed, { qualified: true }).ServiceName || [],
    ),
    otherTypes: [...types].filter((type) => type !== ChannelType.Text && type !== ChannelType.FileTransfer),
    channelClasses,
  };
}

/** A class that fixes more than the type and the target is for some special use. */
function isGeneral({ fixed }: ChannelClass): boolean {
  return Object.keys(fixed).length === 2;
}
