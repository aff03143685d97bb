import { TelepathyError } from '../../bus/errors';
import type { VariantMap } from '../../spec/variant';
import { wrapParameter, type ParameterValue, type ParameterValues } from '../parameter';
import type { Protocol } from '../protocol';

/** New values by parameter name. Null unsets one, and undefined leaves it as it is. */
export type ParameterChanges = Readonly<Record<string, ParameterValue | null | undefined>>;

/** Gives each value the type that the protocol declares, and leaves out those that are null or undefined. */
export function wrapAccountParameters(protocol: Protocol, values: ParameterChanges): VariantMap {
  const entries = Object.entries(values).flatMap(([name, value]) => {
    if (value === undefined || value === null) return [];
    const parameter = protocol.parameters.get(name);
    if (!parameter) throw new TelepathyError('InvalidArgument', `${protocol.name} has no parameter '${name}'`);
    return [[name, wrapParameter(parameter, value)] as const];
  });
  return Object.fromEntries(entries);
}

export function unwrapAccountParameters(variants: VariantMap): ParameterValues {
  return Object.fromEntries(Object.entries(variants).map(([name, { value }]) => [name, value as ParameterValue]));
}
