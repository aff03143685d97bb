import { wrapProperties } from '../../bus/variants';
import type { Descriptor, PropertyValues } from '../../spec/descriptor';
import { propertiesOfFile, type FileInfo } from '../../spec/file-info';
import { Channel } from '../../spec/generated/channel';
import { ChannelInterfaceFileTransferMetadata } from '../../spec/generated/channel-interface-file-transfer-metadata';
import { ChannelTypeFileTransfer } from '../../spec/generated/channel-type-file-transfer';
import { HandleType } from '../../spec/generated/connection';
import type { VariantMap } from '../../spec/variant';
import type { Contact } from '../contacts/contact';

/** The channel to ask for. With neither `contact` nor `room` it has no target. */
export interface ChannelSpec {
  /** One of `ChannelType`, or any other channel type's interface name. */
  readonly type: string;
  /** A contact, or an identifier. */
  readonly contact?: Contact | string;
  readonly room?: string;
  /** Other interfaces' properties, each made by `channelProperties`. */
  readonly properties?: readonly VariantMap[];
}

/** Some of one interface's properties, for a `ChannelSpec`. */
export function channelProperties<D extends Descriptor>(descriptor: D, values: Partial<PropertyValues<D>>): VariantMap {
  return wrapProperties(descriptor, values, { qualified: true });
}

/** The channel that offers a file. Its size must be known. */
export function fileTransferSpec(contact: Contact | string, file: FileInfo): ChannelSpec {
  if (file.size === undefined) throw new TypeError('a file cannot be offered without its size');
  const { Filename, Size, ContentType, Date } = propertiesOfFile(file);
  // A manager refuses a request that so much as mentions a property that it does not support.
  const properties = [
    channelProperties(ChannelTypeFileTransfer, {
      Filename,
      Size,
      ContentType,
      Description: file.description,
      Date: file.modified && Date,
      ContentHashType: file.hash?.type,
      ContentHash: file.hash?.hex,
    }),
    channelProperties(ChannelInterfaceFileTransferMetadata, { ServiceName: file.serviceName, Metadata: file.metadata }),
  ];
  return { type: ChannelTypeFileTransfer.name, contact, properties };
}

export function toRequest({ type, contact, room, properties = [] }: ChannelSpec): VariantMap {
  if (contact !== undefined && room !== undefined)
    throw new TypeError('a channel is with a contact or a room, not both');
  const TargetID = room ?? (typeof contact === 'object' ? contact.id : contact);
  const targetHandleType = room === undefined ? HandleType.Contact : HandleType.Room;
  const TargetHandleType = TargetID === undefined ? HandleType.None : targetHandleType;
  const maps = [channelProperties(Channel, { ChannelType: type, TargetHandleType, TargetID }), ...properties];
  return Object.fromEntries(maps.flatMap((map) => Object.entries(map)));
}
