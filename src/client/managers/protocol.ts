import type { CallOptions } from '../../bus/pending-calls';
import type { AvatarRequirements } from '../../spec/avatar';
import { ConnectionManager as ManagerInterface } from '../../spec/generated/connection-manager';
import { Protocol as ProtocolInterface } from '../../spec/generated/protocol';
import { ProtocolInterfaceAddressing as Addressing } from '../../spec/generated/protocol-interface-addressing';
import { escapeProtocolName } from '../../spec/well-known-names';
import type { Connection } from '../connections/connection';
import * as internal from '../proxy/internal';
import { Proxy } from '../proxy/proxy';
import type { ConnectionManager } from './connection-manager';
import { wrapParameters, type Parameter, type ParameterValues } from './parameter';
import type { ChannelClass, ProtocolInfo, SupportedStatus } from './protocol-info';

/** One protocol of a connection manager. It needs no preparing, and only its methods start the manager. */
export class Protocol extends Proxy implements ProtocolInfo {
  declare readonly name: string;
  declare readonly englishName: string;
  declare readonly icon: string;
  declare readonly vCardField: string;
  declare readonly parameters: ReadonlyMap<string, Parameter>;
  declare readonly connectionInterfaces: readonly string[];
  declare readonly authenticationTypes: readonly string[];
  declare readonly channelClasses: readonly ChannelClass[];
  declare readonly statuses: readonly SupportedStatus[];
  declare readonly avatars: Required<AvatarRequirements> | undefined;
  declare readonly addressableVCardFields: readonly string[];
  declare readonly addressableUriSchemes: readonly string[];

  constructor(
    readonly manager: ConnectionManager,
    info: ProtocolInfo,
  ) {
    const { factory, busName, signal: owner } = manager;
    super({ factory, busName, objectPath: Protocol[internal.pathOf](manager, info.name), owner, activatable: true });
    this[internal.describe](info);
  }

  /** @internal Takes what the manager's latest introspection has found. */
  [internal.describe]({ interfaces, ...facts }: ProtocolInfo): void {
    this.setInterfaces(interfaces);
    Object.assign(this, facts);
  }

  /** @internal */
  static [internal.pathOf](manager: ConnectionManager, name: string): string {
    return `${manager.objectPath}/${escapeProtocolName(name)}`;
  }

  /** Makes a connection, which stays offline until its `connect` and exists until its `disconnect`. */
  async requestConnection(values: ParameterValues, options?: CallOptions): Promise<Connection> {
    const [, path] = await this.manager.call(
      ManagerInterface,
      'RequestConnection',
      [this.name, wrapParameters(this, values)],
      options,
    );
    return this.factory.connection(path);
  }

  /** A string that is the same for any two sets of values that mean one account. */
  async identifyAccount(values: ParameterValues, options?: CallOptions): Promise<string> {
    return this.call(ProtocolInterface, 'IdentifyAccount', [wrapParameters(this, values)], options);
  }

  normalizeContact(id: string, options?: CallOptions): Promise<string> {
    return this.call(ProtocolInterface, 'NormalizeContact', [id], options);
  }

  /** For one of `addressableVCardFields`. */
  normalizeVCardAddress(field: string, address: string, options?: CallOptions): Promise<string> {
    return this.call(Addressing, 'NormalizeVCardAddress', [field, address], options);
  }

  /** For one of `addressableUriSchemes`. */
  normalizeContactUri(uri: string, options?: CallOptions): Promise<string> {
    return this.call(Addressing, 'NormalizeContactURI', [uri], options);
  }
}
