import type { VariantMap } from '../../spec/variant';
import type { ParameterValue, ParameterValues } from '../managers/parameter';

/** New values by parameter name. Null unsets one, and undefined leaves it as it is. */
export type ParameterChanges = Readonly<Record<string, ParameterValue | null | undefined>>;

export function unwrapAccountParameters(variants: VariantMap): ParameterValues {
  return Object.fromEntries(Object.entries(variants).map(([name, { value }]) => [name, value as ParameterValue]));
}
