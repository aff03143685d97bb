import type { Handle, HandleRepository } from '../handles/handle-repository';
import type { HandleType } from '../spec/generated/connection';
import type { BaseChannel } from './base-channel';

/** What a channel knows of its connection. */
export interface ChannelConnection {
  readonly objectPath: string;
  readonly selfHandle: Handle;
  readonly contactHandles: HandleRepository;
  /** Aborts when the connection disconnects. */
  readonly signal: AbortSignal;
  /** Throws NotImplemented for a type of handle that the connection does not have. */
  handles(type: HandleType): HandleRepository;
  /** The channel that clients know by this object path. */
  findChannel(objectPath: string): BaseChannel | undefined;
}
