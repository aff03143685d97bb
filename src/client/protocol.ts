import { TelepathyError } from '../bus/errors';
import type { CallOptions } from '../bus/pending-calls';
import type { PropertyValues } from '../spec/descriptor';
import { ConnectionManager as ManagerInterface } from '../spec/generated/connection-manager';
import { Protocol as ProtocolInterface } from '../spec/generated/protocol';
import type { Variant, VariantMap } from '../spec/variant';
import { escapeProtocolName } from '../spec/well-known-names';
import type { Connection } from './connection';
import type { ConnectionManager } from './connection-manager';
import * as internal from './internal';
import { readParameter, wrapParameter, type Parameter, type ParameterValues } from './parameter';
import { Proxy } from './proxy';

export type ProtocolProperties = Partial<PropertyValues<typeof ProtocolInterface>>;

/** One protocol of a connection manager. It needs no preparing. */
export class Protocol extends Proxy {
  /** By name, in the manager's order. */
  readonly parameters: ReadonlyMap<string, Parameter>;
  /** Each of these three is empty if the manager does not say. */
  readonly englishName: string;
  readonly icon: string;
  readonly vcardField: string;

  constructor(
    readonly manager: ConnectionManager,
    readonly name: string,
    { Parameters = [], Interfaces = [], EnglishName = '', Icon = '', VCardField = '' }: ProtocolProperties,
  ) {
    const { factory, busName, signal: owner } = manager;
    super({ factory, busName, objectPath: Protocol[internal.pathOf](manager, name), owner, activatable: true });
    this.setInterfaces([ProtocolInterface.name, ...Interfaces]);
    this.parameters = new Map(Parameters.map((spec) => [spec[0], readParameter(spec)]));
    this.englishName = EnglishName;
    this.icon = Icon;
    this.vcardField = VCardField;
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
      [this.name, this.#wrap(values)],
      options,
    );
    return this.factory.connection(path);
  }

  /** A string that is the same for any two sets of values that mean one account. */
  async identifyAccount(values: ParameterValues, options?: CallOptions): Promise<string> {
    return this.call(ProtocolInterface, 'IdentifyAccount', [this.#wrap(values)], options);
  }

  normalizeContact(id: string, options?: CallOptions): Promise<string> {
    return this.call(ProtocolInterface, 'NormalizeContact', [id], options);
  }

  #wrap(values: ParameterValues): VariantMap {
    const variants: [string, Variant][] = [];
    for (const [name, value] of Object.entries(values)) {
      if (value === undefined) continue;
      const parameter = this.parameters.get(name);
      if (!parameter) throw new TelepathyError('InvalidArgument', `${this.name} has no parameter '${name}'`);
      variants.push([name, wrapParameter(parameter, value)]);
    }
    return Object.fromEntries(variants);
  }
}
