import { ChannelType, Logger, type Capabilities, type ClientCapabilities } from 'telepathy-ts';
import { FILE_FEATURES, FILE_NS } from '../../files/features';
import { CONTACT_TUBES, STREAM_SERVICE_PREFIX, STREAM_TUBE_FEATURES } from '../../tubes/stream/features';
import { NS } from '../../xmpp/namespaces';
import type { Features } from '../../xmpp/peer-capabilities';

/** For each user, and as many again for stream tubes. Every service is a channel class that each of our clients is sent. */
export const MAX_SERVICES = 16;

const log = new Logger('capabilities');

const FILE_SERVICE_PREFIX = `${FILE_NS.metadata}#`;
/** Services are named as D-Bus names or DNS-SD's types are. This much keeps ours unchanged in XML, and so true to our hash. */
const SERVICE_NAME = /^[!-;=-~]{1,255}$/;

/** Files and tubes are always advertised: an offer can wait for a client, or be taken by one that registers nothing. */
export function ownFeatures(clients: Pick<ClientCapabilities, 'fileServices' | 'streamTubeServices'>): string[] {
  return [
    NS.chatStates,
    NS.receipts,
    NS.corrections,
    NS.clique,
    ...FILE_FEATURES,
    ...STREAM_TUBE_FEATURES,
    ...featuresFor(FILE_SERVICE_PREFIX, clients.fileServices),
    ...featuresFor(STREAM_SERVICE_PREFIX, clients.streamTubeServices),
  ];
}

export function capabilitiesOf(features: Features): Capabilities {
  const fileMetadata = features.has(FILE_NS.oob) && features.has(FILE_NS.metadata);
  return {
    text: true,
    // Salut has rooms and no feature for them, but only Salut and its kin list the metadata one.
    rooms: features.has(NS.clique) || features.has(FILE_NS.metadata),
    files: features.has(FILE_NS.oob) || (features.has(FILE_NS.siFiles) && features.has(FILE_NS.bytestreams)),
    fileMetadata,
    fileServices: fileMetadata ? servicesIn(features, FILE_SERVICE_PREFIX) : [],
    streamTubeServices: servicesIn(features, STREAM_SERVICE_PREFIX),
    otherTypes: features.has(CONTACT_TUBES) ? [ChannelType.StreamTube] : [],
  };
}

function featuresFor(prefix: string, wanted: readonly string[]): string[] {
  const services = usable(wanted);
  if (services.length < wanted.length)
    log.warning(`advertising only ${services.length} of ${wanted.length} services as ${prefix}`);
  return services.map((service) => prefix + service);
}

function servicesIn(features: Features, prefix: string): string[] {
  return usable([...features].filter((each) => each.startsWith(prefix)).map((each) => each.slice(prefix.length)));
}

function usable(services: readonly string[]): string[] {
  return services.filter((service) => SERVICE_NAME.test(service)).slice(0, MAX_SERVICES);
}
