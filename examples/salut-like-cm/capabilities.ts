import { Logger, type Capabilities, type ClientCapabilities } from 'telepathy-ts';
import type { Profile } from './contacts/profile';
import { NS } from './xmpp/namespaces';
import type { Features } from './xmpp/peer-capabilities';

/** For each user. Every service is a channel class that each of our clients is sent. */
export const MAX_FILE_SERVICES = 16;

const log = new Logger('capabilities');

const OOB = 'jabber:iq:oob';
const SI = 'http://jabber.org/protocol/si';
const SI_FILES = 'http://jabber.org/protocol/si/profile/file-transfer';
const BYTESTREAMS = 'http://jabber.org/protocol/bytestreams';
const METADATA = 'http://telepathy.freedesktop.org/xmpp/file-transfer-metadata';
const SERVICE_PREFIX = `${METADATA}#`;
/** Services are named as D-Bus names are. This much keeps ours unchanged in XML, and so true to our hash. */
const SERVICE_NAME = /^[!-;=-~]{1,255}$/;

const LIBPURPLE: Features = new Set([SI, SI_FILES, BYTESTREAMS]);
const ICHAT: Features = new Set([OOB]);

/** Neither libpurple nor iChat announces a hash. Whoever else does not is taken to follow iChat, as Salut does. */
export function guessFeatures({ capsNode }: Pick<Profile, 'capsNode'>): Features {
  return capsNode === 'libpurple' ? LIBPURPLE : ICHAT;
}

/** Ordinary files are always advertised: an offer can wait for a client, or be taken by one that registers nothing. */
export function ownFeatures({ fileServices }: Pick<ClientCapabilities, 'fileServices'>): string[] {
  const services = usable(fileServices);
  if (services.length < fileServices.length) {
    log.warning(`advertising only ${services.length} of ${fileServices.length} file transfer services`);
  }
  return [NS.chatStates, NS.clique, ...services.map((service) => SERVICE_PREFIX + service)];
}

export function capabilitiesOf(features: Features): Capabilities {
  const services = [...features].filter((feature) => feature.startsWith(SERVICE_PREFIX));
  const fileMetadata = features.has(OOB) && features.has(METADATA);
  return {
    text: true,
    // Salut has rooms and no feature for them, but only Salut and its kin list the metadata one.
    rooms: features.has(NS.clique) || features.has(METADATA),
    files: features.has(OOB) || (features.has(SI_FILES) && features.has(BYTESTREAMS)),
    fileMetadata,
    fileServices: fileMetadata ? usable(services.map((feature) => feature.slice(SERVICE_PREFIX.length))) : [],
  };
}

function usable(services: readonly string[]): string[] {
  return services.filter((service) => SERVICE_NAME.test(service)).slice(0, MAX_FILE_SERVICES);
}
