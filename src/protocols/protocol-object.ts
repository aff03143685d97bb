import { connectionBusName } from '../base-connection/connection-name';
import { advertisementOf } from '../base-connection/hosting';
import { TelepathyError } from '../bus/errors';
import { constants, Implementation, type Served } from '../bus/implementation';
import { checkValue } from '../bus/marshal';
import { messageOf } from '../log/logger';
import { Protocol } from '../spec/generated/protocol';
import { ProtocolInterfaceAddressing } from '../spec/generated/protocol-interface-addressing';
import type { VariantMap } from '../spec/variant';
import { checkProtocolName } from '../spec/well-known-names';
import type { Addressing, BaseProtocol } from './base-protocol';
import { describeParameters, parseParameters, placeholderParameters } from './parse-parameters';

/** A protocol as clients see it: the interfaces of its object on the bus, all derived from its declaration. */
export class ProtocolObject {
  private served?: readonly Served[];

  constructor(readonly protocol: BaseProtocol) {
    checkProtocolName(protocol.name);
    checkDefaults(protocol);
  }

  /** Made when first needed, since that constructs a connection. */
  get implementations(): readonly Served[] {
    return (this.served ??= this.derive());
  }

  private derive(): Served[] {
    const { protocol } = this;
    const { name, parameters: specs } = protocol;
    const busName = connectionBusName('unused', name, '');
    const sample = new protocol.connection({ protocol, busName, ...placeholderParameters(specs) });
    checkPropertyParameters(protocol, sample.interfaces);

    const { implementations: extras, channelClasses, authenticationTypes } = advertisementOf(sample);
    if (protocol.addressing) extras.push(serveAddressing(protocol.addressing));
    const main = new Implementation(Protocol, {
      NormalizeContact: (id) => protocol.normalizeContact(id),
      IdentifyAccount: (given) => {
        const account = protocol.identifyAccount(parseParameters(specs, given).parameters);
        if (account === undefined) throw new TelepathyError('NotImplemented', `${name} cannot tell accounts apart`);
        return account;
      },
      ...constants({
        Interfaces: extras.map(({ descriptor }) => descriptor.name),
        Parameters: describeParameters(specs),
        ConnectionInterfaces: sample.interfaces,
        RequestableChannelClasses: channelClasses,
        VCardField: protocol.vCardField ?? '',
        EnglishName: protocol.englishName ?? '',
        Icon: protocol.icon ?? '',
        AuthenticationTypes: authenticationTypes,
      }),
    });
    return [main, ...extras];
  }

  /** All of its properties, which are immutable, by qualified name. */
  get properties(): VariantMap {
    const entries = this.implementations.flatMap((each) =>
      Object.entries(each.getAll()).map(([name, value]) => [`${each.descriptor.name}.${name}`, value] as const),
    );
    return Object.fromEntries(entries);
  }
}

/** One default that cannot be sent would hide every protocol from clients, so the author hears of it at start-up. */
function checkDefaults({ parameters }: BaseProtocol): void {
  for (const [name, { signature, options, empty }] of Object.entries(parameters)) {
    try {
      checkValue(signature, options.default ?? empty);
    } catch (cause) {
      throw new TypeError(`the default of the parameter '${name}' is not valid: ${messageOf(cause)}`, { cause });
    }
  }
}

function checkPropertyParameters({ parameters }: BaseProtocol, interfaces: readonly string[]): void {
  for (const [name, { options }] of Object.entries(parameters)) {
    if (options.dbusProperty && !interfaces.includes(name.replace(/\.\w+$/, ''))) {
      throw new Error(
        `the parameter '${name}' is marked as a D-Bus property, but the connection has no such interface`,
      );
    }
  }
}

function serveAddressing({ vCardFields = {}, uriSchemes = {} }: Addressing): Served {
  function normalize(normalizers: typeof vCardFields, kind: string, address: string): string {
    const normalizer = Object.hasOwn(normalizers, kind) ? normalizers[kind] : undefined;
    if (!normalizer) throw new TelepathyError('NotImplemented', `'${kind}' addresses are not supported`);
    return normalizer(address);
  }

  return new Implementation(ProtocolInterfaceAddressing, {
    AddressableVCardFields: () => Object.keys(vCardFields),
    AddressableURISchemes: () => Object.keys(uriSchemes),
    NormalizeVCardAddress: (field, address) => normalize(vCardFields, field.toLowerCase(), address),
    NormalizeContactURI: (uri) => {
      const [scheme] = /^[a-z][a-z\d+.-]*(?=:)/i.exec(uri) ?? [];
      if (!scheme) throw new TelepathyError('InvalidArgument', `'${uri}' is not a URI`);
      return normalize(uriSchemes, scheme.toLowerCase(), uri);
    },
  });
}
