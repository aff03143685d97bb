import { Logger, type Capabilities, type ClientCapabilities } from 'telepathy-ts';
import { FILE_FEATURES, FILE_NS } from '../../files/features';
import { NS } from '../../xmpp/namespaces';
import type { Features } from '../../xmpp/peer-capabilities';

/** For each user. Every service is a channel class that each of our clients is sent. */
export const MAX_FILE_SERVICES = 16;

const log = new Logger('capabilities');

const SERVICE_PREFIX = `${FILE_NS.metadata}#`;
/** Services are named as D-Bus names are. This much keeps ours unchanged in XML, and so true to our hash. */
const SERVICE_NAME = /^[!-;=-~]{1,255}$/;

/** Ordinary files are always advertised: an offer can wait for a client, or be taken by one that registers nothing. */
export function ownFeatures({ fileServices }: Pick<ClientCapabilities, 'fileServices'>): string[] {
  const services = usable(fileServices);
  if (services.length < fileServices.length) {
    log.warning(`advertising only ${services.length} of ${fileServices.length} file transfer services`);
  }
  return [NS.chatStates, NS.clique, ...FILE_FEATURES, ...services.map((service) => SERVICE_PREFIX + service)];
}

export function capabilitiesOf(features: Features): Capabilities {
  const services = [...features].filter((feature) => feature.startsWith(SERVICE_PREFIX));
  const fileMetadata = features.has(FILE_NS.oob) && features.has(FILE_NS.metadata);
  return {
    text: true,
    // Salut has rooms and no feature for them, but only Salut and its kin list the metadata one.
    rooms: features.has(NS.clique) || features.has(FILE_NS.metadata),
    files: features.has(FILE_NS.oob) || (features.has(FILE_NS.siFiles) && features.has(FILE_NS.bytestreams)),
    fileMetadata,
    fileServices: fileMetadata ? usable(services.map((feature) => feature.slice(SERVICE_PREFIX.length))) : [],
  };
}

function usable(services: readonly string[]): string[] {
  return services.filter((service) => SERVICE_NAME.test(service)).slice(0, MAX_FILE_SERVICES);
}
