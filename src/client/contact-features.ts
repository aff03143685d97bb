import { unwrap } from '../bus/variants';
import type { Descriptor, Property, ValueOf } from '../spec/descriptor';
import { ConnectionInterfaceAliasing as Aliasing } from '../spec/generated/connection-interface-aliasing';
import {
  ConnectionInterfaceSimplePresence as Presences,
  ConnectionPresenceType,
  type SimplePresence,
} from '../spec/generated/connection-interface-simple-presence';
import type { VariantMap } from '../spec/variant';
import type { ContactState, Presence } from './contact';
import type { Proxy } from './proxy';

export type ContactFeature = keyof ContactState;

/** Where one feature's values come from. */
export interface ContactSource<T> {
  readonly descriptor: Descriptor;
  /** The first value. Any attribute may be missing. */
  read(attributes: VariantMap, id: string): T;
  /** Subscribes to later values. Called once per connection. */
  watch(connection: Proxy, update: (handle: number, value: T) => void): void;
}

const UNKNOWN: SimplePresence = [ConnectionPresenceType.Unknown, 'unknown', ''];

export const CONTACT_SOURCES: { readonly [F in ContactFeature]: ContactSource<ContactState[F]> } = {
  alias: {
    descriptor: Aliasing,
    read: (attributes, id) => attribute(attributes, Aliasing, 'alias') ?? id,
    watch: (connection, update) =>
      connection.subscribe(Aliasing, 'AliasesChanged', (aliases) => {
        for (const [handle, alias] of aliases) update(handle, alias);
      }),
  },
  presence: {
    descriptor: Presences,
    read: (attributes) => toPresence(attribute(attributes, Presences, 'presence') ?? UNKNOWN),
    watch: (connection, update) =>
      connection.subscribe(Presences, 'PresencesChanged', (presences) => {
        for (const [handle, presence] of presences) update(handle, toPresence(presence));
      }),
  },
};

/** One of an interface's contact attributes, unless it is absent or ill-typed. */
export function attribute<D extends Descriptor, A extends keyof D['contactAttributes'] & string>(
  attributes: VariantMap,
  descriptor: D,
  name: A,
): ValueOf<D['contactAttributes'][A]> | undefined {
  const { signature } = descriptor.contactAttributes[name] as Property;
  return unwrap(attributes[`${descriptor.name}/${name}`], signature);
}

function toPresence([type, status, message]: SimplePresence): Presence {
  return { type, status, message };
}
