import type { PropertyValues } from './descriptor';
import type { ChannelInterfaceFileTransferMetadata as Metadata } from './generated/channel-interface-file-transfer-metadata';
import { FileHashType, type ChannelTypeFileTransfer } from './generated/channel-type-file-transfer';

/** What is known of a file before it is transferred. */
export interface FileInfo {
  /** The sender's suggestion. It is not safe to use as a path. */
  readonly name: string;
  /** In bytes. Only an incoming file may lack one. */
  readonly size?: number;
  /** `application/octet-stream` by default. */
  readonly contentType?: string;
  readonly description?: string;
  readonly modified?: Date;
  readonly hash?: { readonly type: FileHashType; readonly hex: string };
  /** The application that the file is meant for, such as `org.example.Player`. */
  readonly serviceName?: string;
  readonly metadata?: Readonly<Record<string, readonly string[]>>;
}

type Described = 'Filename' | 'Size' | 'ContentType' | 'Description' | 'Date' | 'ContentHashType' | 'ContentHash';
export type FileProperties = Pick<PropertyValues<typeof ChannelTypeFileTransfer>, Described> &
  PropertyValues<typeof Metadata>;

const UNKNOWN_SIZE = 2n ** 64n - 1n;

export function propertiesOfFile(file: FileInfo): FileProperties {
  return {
    Filename: file.name,
    Size: file.size === undefined ? UNKNOWN_SIZE : BigInt(file.size),
    ContentType: file.contentType || 'application/octet-stream',
    Description: file.description ?? '',
    Date: BigInt(Math.floor((file.modified?.getTime() || 0) / 1000)),
    ContentHashType: file.hash?.type ?? FileHashType.None,
    ContentHash: file.hash?.hex ?? '',
    ServiceName: file.serviceName ?? '',
    Metadata: file.metadata ?? {},
  };
}

export function fileFromProperties(properties: Partial<FileProperties>): FileInfo {
  const { Size = UNKNOWN_SIZE, Date: seconds, ContentHashType: type, ContentHash: hex } = properties;
  return {
    name: properties.Filename ?? '',
    size: Size <= Number.MAX_SAFE_INTEGER ? Number(Size) : undefined,
    contentType: properties.ContentType,
    description: properties.Description || undefined,
    modified: seconds ? new Date(Number(seconds) * 1000) : undefined,
    hash: type && hex && type in FileHashType ? { type, hex } : undefined,
    serviceName: properties.ServiceName || undefined,
    metadata: properties.Metadata,
  };
}
