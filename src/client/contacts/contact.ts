import { isDeepStrictEqual } from 'node:util';
import { TelepathyError } from '../../bus/errors';
import type { CallOptions } from '../../bus/pending-calls';
import type { Avatar } from '../../spec/avatar';
import type { Capabilities } from '../../spec/capabilities';
import { ConnectionInterfaceAvatars as Avatars } from '../../spec/generated/connection-interface-avatars';
import { ConnectionInterfaceContactInfo as ContactInfo } from '../../spec/generated/connection-interface-contact-info';
import { ConnectionPresenceType } from '../../spec/generated/connection-interface-simple-presence';
import type { InfoField } from '../../spec/info-field';
import type { Presence } from '../../spec/presence';
import type { Connection } from '../connections/connection';
import type { ChannelClass } from '../managers/protocol-info';
import { Emitter } from '../proxy/emitter';
import { toInfo, type ContactFeature } from './contact-features';

/** A presence, with the type that the protocol gives its status. */
export interface ContactPresence extends Required<Presence> {
  readonly type: ConnectionPresenceType;
}

/** What each contact feature keeps up to date. */
export interface ContactState {
  alias: string;
  presence: ContactPresence;
  avatarToken: string | undefined;
  info: readonly InfoField[] | undefined;
  capabilities: (Required<Capabilities> & { readonly channelClasses: readonly ChannelClass[] }) | undefined;
}

/** One event per feature, when its value changes. Fetching the first value is no change. */
export type ContactEvents = { [F in ContactFeature]: [value: ContactState[F], previous: ContactState[F]] };

const UNSET: ContactPresence = { type: ConnectionPresenceType.Unset, status: '', message: '' };

/** Someone on a connection. There is one object per handle, so contacts compare with `===`. */
export class Contact extends Emitter {
  declare readonly eventTypes: ContactEvents;
  private readonly state: Partial<ContactState> = {};

  /** @internal */
  constructor(
    readonly connection: Connection,
    readonly handle: number,
    /** Normalized. */
    readonly id: string,
  ) {
    super();
  }

  /** A contact lives as long as its connection. */
  get signal(): AbortSignal {
    return this.connection.signal;
  }

  /** The name to show. Without the feature `alias` it is the identifier. */
  get alias(): string {
    return this.state.alias ?? this.id;
  }

  /** Without the feature `presence` its type is Unset. */
  get presence(): ContactPresence {
    return this.state.presence ?? UNSET;
  }

  /** Changes when the picture does, so cache by it. Empty if they have none, and undefined if that is not known. */
  get avatarToken(): string | undefined {
    return this.state.avatarToken;
  }

  /** Their vCard, if the connection has it at hand. `fetchInfo` asks for it. */
  get info(): readonly InfoField[] | undefined {
    return this.state.info;
  }

  /** What can be done with them, and every kind of channel that will work. Undefined if that is not known. */
  get capabilities(): ContactState['capabilities'] {
    return this.state.capabilities;
  }

  /** Their picture, or undefined if they have none. It needs no feature, and may go to the network. */
  async fetchAvatar(options?: CallOptions): Promise<Avatar | undefined> {
    try {
      // RequestAvatars, which supersedes this, has no way to say that it has failed.
      const [data, mimeType] = await this.connection.call(Avatars, 'RequestAvatar', [this.handle], options);
      return data.length > 0 ? { data, mimeType } : undefined;
    } catch (error) {
      if (error instanceof TelepathyError && error.code === 'NotAvailable') return undefined;
      throw error;
    }
  }

  /** Their vCard. It needs no feature, and may go to the network. */
  async fetchInfo(options?: CallOptions): Promise<InfoField[]> {
    return toInfo(await this.connection.call(ContactInfo, 'RequestContactInfo', [this.handle], options));
  }

  isPrepared(feature: ContactFeature): boolean {
    return feature in this.state;
  }

  /** @internal */
  update<F extends ContactFeature>(feature: F, value: ContactState[F]): void {
    const previous = this.state[feature];
    const isFirst = !this.isPrepared(feature);
    if (!isFirst && isDeepStrictEqual(value, previous)) return;
    this.state[feature] = value;
    if (isFirst) return;
    this.emit<ContactEvents, ContactFeature>(feature, ...([value, previous] as ContactEvents[ContactFeature]));
  }
}
