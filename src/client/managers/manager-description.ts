import { DBusError } from '../../bus/errors';
import type { CallOptions } from '../../bus/pending-calls';
import type { RemoteObject } from '../../bus/remote-object';
import { wrapProperties } from '../../bus/variants';
import { ConnectionManager, type ProtocolPropertiesMap } from '../../spec/generated/connection-manager';
import { Protocol } from '../../spec/generated/protocol';
import type { VariantMap } from '../../spec/variant';
import { isProtocolName } from '../../spec/well-known-names';
import { readProtocolInfo, type ProtocolInfo } from './protocol-info';

/** Whether a manager's protocols were read from its `.manager` file or asked of the daemon. */
export type ManagerSource = 'file' | 'live';

/** A manager's two properties, from either source. */
export interface ManagerDescription {
  readonly interfaces: readonly string[];
  readonly protocols: ProtocolPropertiesMap;
}

/** How managers from before the Protocols property refuse to give it. */
const NO_PROPERTIES = /\.(UnknownMethod|UnknownInterface|InvalidArgs|NotImplemented)$/;

/** Asks the daemon, which the bus starts if need be. */
export async function askManager(
  remote: Pick<RemoteObject, 'call' | 'getAll'>,
  options?: CallOptions,
): Promise<ManagerDescription> {
  const properties = await remote.getAll(ConnectionManager, options).catch((error: unknown) => {
    if (error instanceof DBusError && NO_PROPERTIES.test(error.dbusName)) return undefined;
    throw error;
  });
  const { Interfaces: interfaces = [], Protocols: protocols = {} } = properties ?? {};
  if (Object.keys(protocols).length > 0) return { interfaces, protocols };

  const listed = new Map<string, VariantMap>();
  for (const name of await remote.call(ConnectionManager, 'ListProtocols', [], options)) {
    const Parameters = await remote.call(ConnectionManager, 'GetParameters', [name], options);
    listed.set(name, wrapProperties(Protocol, { Parameters }, { qualified: true }));
  }
  return { interfaces, protocols: Object.fromEntries(listed) };
}

/** A protocol with an invalid name has no object path, and is left out. */
export function protocolsOf({ protocols }: ManagerDescription): ProtocolInfo[] {
  return Object.entries(protocols)
    .filter(([name]) => isProtocolName(name))
    .map(([name, properties]) => readProtocolInfo(name, properties));
}
