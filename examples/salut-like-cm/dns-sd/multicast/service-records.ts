import { serviceName, typeName } from '../names';
import type { ByteString, DnsRecord } from '../wire/records';
import type { Transport } from './transport';

/** RFC 6762 section 10: records that name a host live for two minutes, the others for 75. */
export const HOST_TTL = 120;
export const OTHER_TTL = 4500;
/** RFC 6763 section 9. */
export const SERVICE_TYPES = '_services._dns-sd._udp.local';

export interface ServiceDescription {
  readonly instance: string;
  readonly type: string;
  readonly host: string;
  readonly port: number;
  readonly txt: readonly ByteString[];
  /** Of the PTR record. */
  readonly ttl?: number;
  readonly attachment?: ByteString;
}

/** The records with which the service claims its name. */
export function ownRecords({ instance, type, host, port, txt }: ServiceDescription): DnsRecord[] {
  const name = serviceName(instance, type);
  return [
    { name, type: 'SRV', ttl: HOST_TTL, flush: true, data: { priority: 0, weight: 0, port, target: host } },
    { name, type: 'TXT', ttl: OTHER_TTL, flush: true, data: txt },
  ];
}

/** The service's attachment, if it has one. */
export function attachmentRecords({ instance, type, attachment: data }: ServiceDescription): DnsRecord[] {
  return data === undefined
    ? []
    : [{ name: serviceName(instance, type), type: 'NULL', ttl: HOST_TTL, flush: true, data }];
}

/** All that a link needs to find the service and reach it. */
export function serviceRecords(service: ServiceDescription, { family, addresses }: Transport): DnsRecord[] {
  const { instance, type, host, ttl = OTHER_TTL } = service;
  const addressType = family === 'IPv4' ? 'A' : 'AAAA';
  return [
    { name: typeName(type), type: 'PTR', ttl, flush: false, data: serviceName(instance, type) },
    ...ownRecords(service),
    ...addresses.map((data): DnsRecord => ({ name: host, type: addressType, ttl: HOST_TTL, flush: true, data })),
    { name: SERVICE_TYPES, type: 'PTR', ttl: OTHER_TTL, flush: false, data: typeName(type) },
  ];
}
