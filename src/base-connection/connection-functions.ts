// These are functions, not methods, so that they take no name from an author's subclass of BaseConnection.

import type { BaseChannel } from '../base-channel/base-channel';
import type { ChannelConnection } from '../base-channel/channel-connection';
import * as internal from '../base-channel/internal';
import type { Bus } from '../bus/bus';
import type { Handle } from '../handles/handle-repository';
import type { RequestableChannelClass } from '../spec/generated/connection-interface-requests';
import type { VariantMap } from '../spec/variant';
import { BaseConnection } from './base-connection';
import { managerIn } from './connection-name';

/** The bus that a connection is on. It has none until its constructor has returned, and this throws. */
export function busOf(connection: ChannelConnection): Bus {
  return asConnection(connection)[internal.bus];
}

/**
 * The name that a connection's manager runs under: its own, or that of the one it stands in for. The sample connection
 * has no manager and gets `unused`, so what a connection offers must not depend on this.
 */
export function managerNameOf(connection: ChannelConnection): string {
  return managerIn(asConnection(connection).busName);
}

/** The kinds of channel that clients can request of the connection. */
export function channelClassesOf(connection: ChannelConnection): RequestableChannelClass[] {
  return asConnection(connection)[internal.channelClasses];
}

/**
 * Asks for a channel on a client's behalf, as CreateChannel or EnsureChannel does, and rejects with the same errors.
 *
 * @param properties - The request, by qualified name: see `wrapProperties`.
 */
export function requestChannel(
  connection: ChannelConnection,
  properties: VariantMap,
  mode: 'create' | 'ensure',
): Promise<BaseChannel> {
  return asConnection(connection)[internal.requestChannel](properties, mode);
}

/**
 * The attributes of contacts, as the reply to a method like GetContactAttributes. The result is encoded for sending:
 * return it from a handler, and do not read it. Throws Disconnected unless the connection is up.
 */
export function contactAttributesReply(
  connection: BaseConnection,
  contacts: Iterable<Handle>,
  interfaces: readonly string[],
): ReadonlyMap<Handle, VariantMap> {
  return connection[internal.attributesOf](contacts, interfaces);
}

/**
 * Moves a contact to another handle: calls `hook.renamed` on the mixins of the connection and of its channels. If it is
 * the user, the self contact changes first. Throws InvalidHandle unless both handles are valid.
 */
export function renameContact(connection: BaseConnection, from: Handle, to: Handle): void {
  connection.contactHandles.check([from, to]);
  if (from !== to) connection[internal.rename](from, to);
}

/**
 * Applies a changed `hook.foldId` to the handles that exist. Where several now stand for one name, the user's own stays,
 * or else one that has a channel, or else the oldest. The others remain valid; contacts move as by `renameContact`.
 */
export function refoldHandles(connection: BaseConnection): void {
  connection[internal.refold]();
}

/** @internal Channels know their connection by an interface, because its class stands in a later layer. */
export function asConnection(connection: ChannelConnection): BaseConnection {
  if (connection instanceof BaseConnection) return connection as BaseConnection;
  throw new TypeError('expected a BaseConnection');
}
