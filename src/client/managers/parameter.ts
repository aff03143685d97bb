import { TelepathyError } from '../../bus/errors';
import { checkValue } from '../../bus/marshal';
import { messageOf } from '../../log/logger';
import { ConnMgrParamFlags as Flags, type ParamSpec } from '../../spec/generated/connection-manager';
import { Variant, type VariantMap } from '../../spec/variant';

export type ParameterValue = string | boolean | number | bigint | readonly string[] | Uint8Array;

/** Plain values, by parameter name. An undefined one is not given. */
export type ParameterValues = Readonly<Record<string, ParameterValue | undefined>>;

/** One setting of an account. */
export interface Parameter {
  readonly name: string;
  /** Its D-Bus type, for choosing how to ask the user for it. */
  readonly signature: string;
  readonly required: boolean;
  /** Required when registering a new account. */
  readonly register: boolean;
  readonly secret: boolean;
  readonly dbusProperty: boolean;
  readonly default?: ParameterValue;
}

export function readParameter([name, flags, signature, fallback]: ParamSpec): Parameter {
  const has = (flag: Flags): boolean => (flags & flag) !== 0;
  return {
    name,
    signature,
    required: has(Flags.Required),
    register: has(Flags.Register),
    // The spec has clients treat these names as secret, flagged or not.
    secret: has(Flags.Secret) || /(^|-)password$/.test(name),
    dbusProperty: has(Flags.DBusProperty),
    ...(has(Flags.HasDefault) && { default: fallback.value as ParameterValue }),
  };
}

/** Gives each value the type that the protocol declares, and leaves out those that are null or undefined. */
export function wrapParameters(
  protocol: { readonly name: string; readonly parameters: ReadonlyMap<string, Parameter> },
  values: Readonly<Record<string, ParameterValue | null | undefined>>,
): VariantMap {
  const entries = Object.entries(values).flatMap(([name, value]) => {
    if (value === undefined || value === null) return [];
    const parameter = protocol.parameters.get(name);
    if (!parameter) throw new TelepathyError('InvalidArgument', `${protocol.name} has no parameter '${name}'`);
    return [[name, wrapParameter(parameter, value)] as const];
  });
  return Object.fromEntries(entries);
}

/** Gives a value its parameter's type, or throws InvalidArgument naming the parameter. */
function wrapParameter({ name, signature, secret }: Parameter, value: ParameterValue): Variant {
  try {
    checkValue(signature, value);
  } catch (error) {
    throw new TelepathyError('InvalidArgument', `bad value for '${name}'${secret ? '' : `: ${messageOf(error)}`}`);
  }
  return new Variant(signature, value);
}
