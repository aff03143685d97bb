import { isDeepStrictEqual } from 'node:util';
import { ConnectionPresenceType } from '../spec/generated/connection-interface-simple-presence';
import type { Connection } from './connection';
import type { ContactFeature } from './contact-features';
import { Emitter } from './emitter';

export interface Presence {
  readonly type: ConnectionPresenceType;
  /** The protocol's name for it: `available`, `away`, `dnd` and so on. */
  readonly status: string;
  readonly message: string;
}

/** What each contact feature keeps up to date. */
export interface ContactState {
  alias: string;
  presence: Presence;
}

/** One event per feature, when its value changes. Fetching the first value is no change. */
export type ContactEvents = { [F in ContactFeature]: [value: ContactState[F], previous: ContactState[F]] };

const UNSET: Presence = { type: ConnectionPresenceType.Unset, status: '', message: '' };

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
  get presence(): Presence {
    return this.state.presence ?? UNSET;
  }

  isPrepared(feature: ContactFeature): boolean {
    return feature in this.state;
  }

  /** @internal */
  update<F extends ContactFeature>(feature: F, value: ContactState[F]): void {
    const previous = this.state[feature];
    if (isDeepStrictEqual(value, previous)) return;
    this.state[feature] = value;
    if (previous === undefined) return;
    this.emit<ContactEvents, ContactFeature>(feature, ...([value, previous] as ContactEvents[ContactFeature]));
  }
}
