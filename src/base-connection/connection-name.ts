import { createHash } from 'node:crypto';
import { escapeAsIdentifier, MAX_NAME_LENGTH } from '../bus/names';
import { CONNECTION_PREFIX, escapeProtocolName } from '../spec/well-known-names';

/**
 * The bus name for a connection to an account. One that would be too long ends in a hash of the account instead.
 *
 * @param ordinal - Tells apart accounts of one public name. No escaped name looks like its suffix.
 */
export function connectionBusName(manager: string, protocol: string, account: string, ordinal = 1): string {
  const name = `${CONNECTION_PREFIX}${manager}.${escapeProtocolName(protocol)}.${escapeAsIdentifier(account)}`;
  const suffix = ordinal === 1 ? '' : `_no${ordinal}`;
  if (name.length + suffix.length <= MAX_NAME_LENGTH) return name + suffix;
  const end = `_${createHash('sha256').update(account).digest('hex').slice(0, 32)}${suffix}`;
  return name.slice(0, MAX_NAME_LENGTH - end.length) + end;
}

/** The manager's name in a connection's bus name. */
export function managerIn(busName: string): string {
  return busName.slice(CONNECTION_PREFIX.length, busName.indexOf('.', CONNECTION_PREFIX.length));
}
