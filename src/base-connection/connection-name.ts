import { createHash } from 'node:crypto';
import { escapeAsIdentifier, MAX_NAME_LENGTH } from '../bus/names';
import { CONNECTION_PREFIX, escapeProtocolName } from '../spec/well-known-names';

/** The bus name for a connection to an account. One that would be too long ends in a hash of the account instead. */
export function connectionBusName(manager: string, protocol: string, account: string): string {
  const name = `${CONNECTION_PREFIX}${manager}.${escapeProtocolName(protocol)}.${escapeAsIdentifier(account)}`;
  if (name.length <= MAX_NAME_LENGTH) return name;
  const hash = `_${createHash('sha256').update(account).digest('hex').slice(0, 32)}`;
  return name.slice(0, MAX_NAME_LENGTH - hash.length) + hash;
}
