import { unwrap } from '../../bus/variants';
import type { Descriptor, Property, ValueOf } from '../../spec/descriptor';
import { ConnectionInterfaceAliasing as Aliasing } from '../../spec/generated/connection-interface-aliasing';
import { ConnectionInterfaceAvatars as Avatars } from '../../spec/generated/connection-interface-avatars';
import { ConnectionInterfaceContactCapabilities as Capabilities } from '../../spec/generated/connection-interface-contact-capabilities';
import {
  ConnectionInterfaceContactInfo as ContactInfo,
  type ContactInfoField,
} from '../../spec/generated/connection-interface-contact-info';
import {
  ConnectionInterfaceSimplePresence as Presences,
  ConnectionPresenceType,
  type SimplePresence,
} from '../../spec/generated/connection-interface-simple-presence';
import type { InfoField } from '../../spec/info-field';
import type { VariantMap } from '../../spec/variant';
import type { Proxy } from '../proxy/proxy';
import type { ContactPresence, ContactState } from './contact';
import { readCapabilities } from './read-capabilities';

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
  avatarToken: {
    descriptor: Avatars,
    read: (attributes) => attribute(attributes, Avatars, 'token'),
    watch: (connection, update) => connection.subscribe(Avatars, 'AvatarUpdated', update),
  },
  info: {
    descriptor: ContactInfo,
    read: (attributes) => {
      const fields = attribute(attributes, ContactInfo, 'info');
      return fields && toInfo(fields);
    },
    watch: (connection, update) =>
      connection.subscribe(ContactInfo, 'ContactInfoChanged', (handle, fields) => update(handle, toInfo(fields))),
  },
  capabilities: {
    descriptor: Capabilities,
    read: (attributes) => {
      const classes = attribute(attributes, Capabilities, 'capabilities');
      return classes && readCapabilities(classes);
    },
    watch: (connection, update) =>
      connection.subscribe(Capabilities, 'ContactCapabilitiesChanged', (changes) => {
        for (const [handle, classes] of changes) update(handle, readCapabilities(classes));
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

export function toInfo(fields: readonly ContactInfoField[]): InfoField[] {
  return fields.map(([name, parameters, values]) => ({ name, parameters, values }));
}

function toPresence([type, status, message]: SimplePresence): ContactPresence {
  return { type, status, message };
}
