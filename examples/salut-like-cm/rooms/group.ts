/**
 * Which multicast group a room uses.
 *
 * Salut draws a room's group at random, so two hosts that create one name have two rooms. We work it out from the name:
 * they then share a group without having heard of each other, and Clique merges them as it would any newcomer.
 */
import { isIPv4 } from 'node:net';
import { foldCase } from '../dns-sd/names';

export interface Group {
  readonly address: string;
  readonly port: number;
}

/** The addresses and ports that others use for a room. */
export interface GroupClaims {
  readonly addresses: readonly string[];
  readonly ports: readonly number[];
}

/** Above most servers' ports, and below those that Linux hands out unasked. */
const FIRST_PORT = 10_000;
const PORT_COUNT = 22_768;
/** How many ports a name has, in case some other program holds the first. */
const PORTS_PER_NAME = 10;

/** IPv4 multicast, less 224.0.0.0/24, which belongs to routing protocols and mDNS. Nothing else is ever sent to. */
export function isGroupAddress(address: string): boolean {
  const first = parseInt(address, 10);
  return isIPv4(address) && first >= 224 && first <= 239 && !address.startsWith('224.0.0.');
}

export function isGroupPort(port: number): boolean {
  return Number.isInteger(port) && port >= 1024 && port <= 0xffff;
}

export function sameGroup(a: Group, b: Group): boolean {
  return a.address === b.address && a.port === b.port;
}

/** The groups in which to create a room, in the order to try them. Every version must compute the same ones. */
export function groupsFor(name: string): [Group, ...Group[]] {
  const hash = fnv1a(Buffer.from(foldCase(name)));
  const group = (attempt: number): Group => ({
    address: `239.255.71.${1 + (hash % 253)}`,
    port: FIRST_PORT + ((Math.floor(hash / 253) + attempt) % PORT_COUNT),
  });
  return [group(0), ...Array.from({ length: PORTS_PER_NAME - 1 }, (_, index) => group(index + 1))];
}

/**
 * Where a room should be, given what others claim. Whoever can move gives way: a group drawn at random beats the name's
 * own and is never left, because Salut stays where it is; and a later port of the name's beats an earlier, which
 * someone could not have. Address and port are decided apart, since they come in separate records.
 */
export function preferredGroup(name: string, current: Group, claims: GroupClaims): Group {
  const own = groupsFor(name);
  const rank = (port: number): number => {
    const attempt = own.findIndex((group) => group.port === port);
    return attempt < 0 ? own.length : attempt;
  };
  return {
    address: [current.address, ...claims.addresses].find((address) => address !== own[0].address) ?? current.address,
    port: claims.ports.reduce((best, port) => (rank(port) > rank(best) ? port : best), current.port),
  };
}

function fnv1a(bytes: Buffer): number {
  return bytes.reduce((hash, byte) => Math.imul(hash ^ byte, 0x01000193), 0x811c9dc5) >>> 0;
}
