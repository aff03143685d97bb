import { TelepathyError } from '../bus/errors';
import { isIntegerCode } from '../bus/integers';
import { unwrap } from '../bus/variants';
import { messageOf } from '../log/logger';
import { ConnMgrParamFlags as Flags, type ParamSpec } from '../spec/generated/connection-manager';
import { Variant, type VariantMap } from '../spec/variant';
import type { ParameterSpec, ParameterSpecs } from './param';

export interface ParsedParameters {
  readonly parameters: Readonly<Record<string, unknown>>;
  readonly givenParameters: ReadonlySet<string>;
}

/** Checks what a client gave against the specs. Throws InvalidArgument, naming the first parameter that is wrong. */
export function parseParameters(specs: ParameterSpecs, given: VariantMap): ParsedParameters {
  const unknown = Object.keys(given).find((name) => !Object.hasOwn(specs, name));
  if (unknown !== undefined) throw invalid(unknown, `is not known; there are: ${Object.keys(specs).join(', ')}`);

  const registering = given.register?.value === true;
  const parameters: Record<string, unknown> = {};
  const givenParameters = new Set<string>();
  for (const [name, spec] of Object.entries(specs)) {
    const { obsolete, required, register, default: fallback } = spec.options;
    if (obsolete) continue;
    const variant = given[name];
    if (variant) {
      parameters[name] = parseValue(name, spec, variant);
      givenParameters.add(name);
    } else if (required || (register && registering)) {
      throw invalid(name, required ? 'is required' : 'is required to register');
    } else if (fallback !== undefined) {
      parameters[name] = fallback;
    }
  }
  return { parameters, givenParameters };
}

/** Values of the right types, for a connection that is only looked at. */
export function placeholderParameters(specs: ParameterSpecs): ParsedParameters {
  const certain = Object.entries(specs).filter(([, { options }]) => options.required || options.default !== undefined);
  const values = certain.map(([name, { options, empty }]) => [name, options.default ?? empty] as const);
  return { parameters: Object.fromEntries(values), givenParameters: new Set() };
}

/** The specs as GetParameters returns them. */
export function describeParameters(specs: ParameterSpecs): ParamSpec[] {
  return Object.entries(specs).map(([name, { signature, options, empty }]) => {
    const flags =
      (options.required && !options.obsolete ? Flags.Required : 0) |
      (options.register ? Flags.Register : 0) |
      (options.default === undefined ? 0 : Flags.HasDefault) |
      (isSecret(name, options) ? Flags.Secret : 0) |
      (options.dbusProperty ? Flags.DBusProperty : 0);
    return [name, flags, signature, new Variant(signature, options.default ?? empty)];
  });
}

function parseValue(name: string, { signature, options }: ParameterSpec, variant: Variant): unknown {
  const value = unwrap(variant, signature);
  if (value === undefined) {
    const outOfRange = isIntegerCode(signature) && isIntegerCode(variant.signature);
    throw invalid(
      name,
      `${outOfRange ? 'is out of range for' : `is of type '${variant.signature}', not`} '${signature}'`,
    );
  }
  try {
    return options.filter ? options.filter(value) : value;
  } catch (error) {
    // A filter's message may quote the value.
    throw invalid(name, isSecret(name, options) ? 'is not valid' : `is not valid: ${messageOf(error)}`);
  }
}

function isSecret(name: string, { secret }: ParameterSpec['options']): boolean {
  return secret ?? name === 'password';
}

function invalid(name: string, problem: string): TelepathyError {
  return new TelepathyError('InvalidArgument', `the parameter '${name}' ${problem}`);
}
