import type { Handle } from 'telepathy-ts';
import type { LinkLocalConnection } from '../../link-local-connection';

/**
 * Zero, which is nobody in particular, once too many names have been seen. A room does not tell which host a name comes
 * from, so each room has a host's share.
 */
export function memberHandle({ contactHandles, network }: LinkLocalConnection, room: string, name: string): Handle {
  const admitted = network.contacts.isIdentified(name) || network.rooms.names.admit(name, `room ${room}`);
  return admitted ? (contactHandles.tryEnsure(name) ?? 0) : 0;
}
