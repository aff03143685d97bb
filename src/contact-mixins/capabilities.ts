import { checkField, qualify, shape, unwrap, unwrapProperties } from '../core';
import type { Capabilities } from '../spec/capabilities';
import { ChannelType } from '../spec/channel-type';
import { Channel } from '../spec/generated/channel';
import { ChannelInterfaceFileTransferMetadata as Metadata } from '../spec/generated/channel-interface-file-transfer-metadata';
import { ChannelTypeDBusTube as DBusTube } from '../spec/generated/channel-type-dbus-tube';
import { ChannelTypeStreamTube as StreamTube } from '../spec/generated/channel-type-stream-tube';
import { HandleType } from '../spec/generated/connection';
import type { HandlerCapabilities } from '../spec/generated/connection-interface-contact-capabilities';
import type { RequestableChannelClass } from '../spec/generated/connection-interface-requests';
import { Variant, type VariantMap } from '../spec/variant';
import { readStrings } from './batch';

/** What the user's clients can take from others, all together. Lists are sorted and have no repeats. */
export interface ClientCapabilities extends Required<Omit<Capabilities, 'fileMetadata'>> {
  /** The clients' capability tokens, such as those that name codecs. */
  readonly tokens: readonly string[];
}

const QUALIFIED = { qualified: true };
const SERVICE_NAME = qualify(Metadata, 'ServiceName');
const METADATA = [SERVICE_NAME, qualify(Metadata, 'Metadata')];

/** For each type of tube, the property that names its service, and where capabilities list those. */
const TUBES = [
  { type: StreamTube.name, property: qualify(StreamTube, 'Service'), list: 'streamTubeServices' },
  { type: DBusTube.name, property: qualify(DBusTube, 'ServiceName'), list: 'dbusTubeServices' },
] as const;

const CAPABILITIES = shape.object({});

/** A checked copy, or undefined if none are given. The flags never reach the bus, so any value serves for one. */
export function readCapabilities(field: string, given?: Capabilities | null): Capabilities | undefined {
  if (given === undefined || given === null) return undefined;
  checkField(field, given, CAPABILITIES);
  const { text, rooms, files, fileMetadata, fileServices, streamTubeServices, dbusTubeServices, otherTypes } = given;
  const copy = {
    text,
    rooms,
    files,
    fileMetadata,
    fileServices: fileServices ? readStrings(`${field}.fileServices`, fileServices) : undefined,
    streamTubeServices: streamTubeServices ? readStrings(`${field}.streamTubeServices`, streamTubeServices) : undefined,
    dbusTubeServices: dbusTubeServices ? readStrings(`${field}.dbusTubeServices`, dbusTubeServices) : undefined,
    otherTypes: otherTypes ? readStrings(`${field}.otherTypes`, otherTypes) : undefined,
  };
  return Object.fromEntries(Object.entries(copy).filter(([, value]) => value !== undefined));
}

/** Narrows what the connection offers to what will work with one contact, so nothing else is ever promised. */
export function classesAllowedBy(
  capabilities: Capabilities,
  offered: readonly RequestableChannelClass[],
): RequestableChannelClass[] {
  return offered.flatMap((offer) => {
    const { ChannelType: type = '', TargetHandleType: target } = unwrapProperties(Channel, offer[0], QUALIFIED);
    if (target === HandleType.Room) return type === ChannelType.Text && capabilities.rooms ? [offer] : [];
    if (target !== HandleType.Contact) return [];
    if (type === ChannelType.FileTransfer) return fileClassesOf(capabilities, offer);
    if (type === ChannelType.Text) return capabilities.text ? [offer] : [];
    const tube = TUBES.find((each) => each.type === type);
    const specific = tube ? classesPerService(offer, tube.property, capabilities[tube.list]) : [];
    return capabilities.otherTypes?.includes(type) ? [offer, ...specific] : specific;
  });
}

function fileClassesOf(
  { files, fileMetadata, fileServices }: Capabilities,
  [fixed, allowed]: RequestableChannelClass,
): RequestableChannelClass[] {
  const general = [fixed, allowed.filter((name) => fileMetadata || !METADATA.includes(name))] as const;
  const specific = classesPerService([fixed, allowed], SERVICE_NAME, fileServices);
  return files ? [general, ...specific] : specific;
}

/** One class for each service, with `property` fixed to it. None if a request cannot name a service. */
function classesPerService(
  [fixed, allowed]: RequestableChannelClass,
  property: string,
  services: readonly string[] = [],
): RequestableChannelClass[] {
  if (!allowed.includes(property)) return [];
  const others = allowed.filter((name) => name !== property);
  return sorted(services).map((service) => [{ ...fixed, [property]: new Variant('s', service) }, others]);
}

/** Sums up the clients' channel filters, leaving out those for channels that only the user can start. */
export function combineClients(clients: readonly HandlerCapabilities[]): ClientCapabilities {
  const filters = clients.flatMap(([, classes]) => classes.map(readFilter)).filter(({ requested }) => !requested);
  const towards = (wanted: HandleType): Filter[] => filters.filter(({ target = wanted }) => target === wanted);
  const direct = towards(HandleType.Contact);
  const files = direct.filter(({ type }) => type === ChannelType.FileTransfer);
  const others = direct.filter(({ type }) => type !== ChannelType.Text && type !== ChannelType.FileTransfer);
  const servicesOf = (wanted: string): string[] =>
    sorted(direct.flatMap(({ type, service }) => (type === wanted && service) || []));
  return {
    text: direct.some(({ type }) => type === ChannelType.Text),
    rooms: towards(HandleType.Room).some(({ type }) => type === ChannelType.Text),
    files: files.some(({ service }) => !service),
    fileServices: servicesOf(ChannelType.FileTransfer),
    streamTubeServices: servicesOf(ChannelType.StreamTube),
    dbusTubeServices: servicesOf(ChannelType.DBusTube),
    otherTypes: sorted(others.flatMap(({ type }) => type || [])),
    tokens: sorted(clients.flatMap(([, , tokens]) => tokens)),
  };
}

/** Undefined matches anything. */
interface Filter {
  readonly type?: string;
  readonly target?: HandleType;
  readonly requested?: boolean;
  readonly service?: string;
}

function readFilter(filter: VariantMap): Filter {
  const channel = unwrapProperties(Channel, filter, QUALIFIED);
  const named = filter[TUBES.find(({ type }) => type === channel.ChannelType)?.property ?? SERVICE_NAME];
  const service = named && (unwrap(named, 's') as string | undefined);
  return { type: channel.ChannelType, target: channel.TargetHandleType, requested: channel.Requested, service };
}

function sorted(values: readonly string[]): string[] {
  return [...new Set(values)].sort();
}
