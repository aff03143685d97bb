import { unwrapProperties } from '../../bus/variants';
import type { AvatarRequirements, ImageSize } from '../../spec/avatar';
import type { Descriptor, PropertyValues } from '../../spec/descriptor';
import { Channel } from '../../spec/generated/channel';
import type { HandleType } from '../../spec/generated/connection';
import type { RequestableChannelClass } from '../../spec/generated/connection-interface-requests';
import { Protocol } from '../../spec/generated/protocol';
import { ProtocolInterfaceAddressing } from '../../spec/generated/protocol-interface-addressing';
import { ProtocolInterfaceAvatars } from '../../spec/generated/protocol-interface-avatars';
import { ProtocolInterfacePresence } from '../../spec/generated/protocol-interface-presence';
import type { StatusSpec } from '../../spec/presence';
import type { VariantMap } from '../../spec/variant';
import { readParameter, type Parameter } from './parameter';

/** A kind of channel that can be requested. */
export interface ChannelClass {
  readonly type: string;
  readonly targetHandleType: HandleType | undefined;
  /** The properties that a request must have, those two among them. */
  readonly fixed: VariantMap;
  /** The names of those that it may add. */
  readonly allowed: readonly string[];
}

/** A status that the protocol knows. */
export interface SupportedStatus extends Required<StatusSpec> {
  readonly status: string;
}

/** What is known of a protocol without a connection. Whatever the manager does not say is empty. */
export interface ProtocolInfo {
  readonly name: string;
  readonly englishName: string;
  readonly icon: string;
  readonly vCardField: string;
  /** By name, in the manager's order. */
  readonly parameters: ReadonlyMap<string, Parameter>;
  /** Those of the Protocol object. */
  readonly interfaces: readonly string[];
  /** A connection may have fewer of these, of the channel classes and of the statuses, depending on its server. */
  readonly connectionInterfaces: readonly string[];
  readonly authenticationTypes: readonly string[];
  readonly channelClasses: readonly ChannelClass[];
  readonly statuses: readonly SupportedStatus[];
  readonly avatars: Required<AvatarRequirements> | undefined;
  readonly addressableVCardFields: readonly string[];
  readonly addressableUriSchemes: readonly string[];
}

const pick = <D extends Descriptor>(descriptor: D, properties: VariantMap): Partial<PropertyValues<D>> =>
  unwrapProperties(descriptor, properties, { qualified: true });

export function readProtocolInfo(name: string, properties: VariantMap): ProtocolInfo {
  const main = pick(Protocol, properties);
  const addressing = pick(ProtocolInterfaceAddressing, properties);
  const statuses = Object.entries(pick(ProtocolInterfacePresence, properties).Statuses ?? {});
  return {
    name,
    englishName: main.EnglishName ?? '',
    icon: main.Icon ?? '',
    vCardField: main.VCardField ?? '',
    parameters: new Map(main.Parameters?.map((spec) => [spec[0], readParameter(spec)])),
    interfaces: [Protocol.name, ...(main.Interfaces ?? [])],
    connectionInterfaces: main.ConnectionInterfaces ?? [],
    authenticationTypes: main.AuthenticationTypes ?? [],
    channelClasses: main.RequestableChannelClasses?.map(readClass) ?? [],
    statuses: statuses.map(([status, [type, settable, canHaveMessage]]) => ({
      status,
      type,
      settable,
      canHaveMessage,
    })),
    avatars: readAvatarRequirements(properties),
    addressableVCardFields: addressing.AddressableVCardFields ?? [],
    addressableUriSchemes: addressing.AddressableURISchemes ?? [],
  };
}

export function readClass([fixed, allowed]: RequestableChannelClass): ChannelClass {
  const { ChannelType: type = '', TargetHandleType: targetHandleType } = pick(Channel, fixed);
  return { type, targetHandleType, fixed, allowed };
}

function readAvatarRequirements(properties: VariantMap): Required<AvatarRequirements> | undefined {
  const values = pick(ProtocolInterfaceAvatars, properties);
  return Object.keys(values).length === 0 ? undefined : toAvatarRequirements(values);
}

export function toAvatarRequirements(
  values: Partial<PropertyValues<typeof ProtocolInterfaceAvatars>>,
): Required<AvatarRequirements> {
  const size = (which: 'Minimum' | 'Recommended' | 'Maximum'): ImageSize => ({
    width: values[`${which}AvatarWidth`] ?? 0,
    height: values[`${which}AvatarHeight`] ?? 0,
  });
  return {
    mimeTypes: values.SupportedAvatarMIMETypes ?? [],
    minSize: size('Minimum'),
    recommendedSize: size('Recommended'),
    maxSize: size('Maximum'),
    maxBytes: values.MaximumAvatarBytes ?? 0,
  };
}
