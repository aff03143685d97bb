import { INTEGER_RANGES, isIntegerCode, toInteger } from '../bus/integers';
import { isObjectPath } from '../bus/names';
import type { Parameter, ParameterValue, ParameterValues, Protocol } from '../client';
import { UsageError } from './command';

const BOOLEANS = new Map([
  ...['true', 'yes', 'on', '1'].map((word) => [word, true] as const),
  ...['false', 'no', 'off', '0'].map((word) => [word, false] as const),
]);

/** Splits `key=value` arguments. No error quotes a value, which may be a password. */
export function splitSettings(args: readonly string[]): Map<string, string> {
  const settings = new Map<string, string>();
  for (const [index, arg] of args.entries()) {
    const [, key, value = ''] = /^([^=]+)=(.*)$/s.exec(arg) ?? [];
    if (key === undefined) throw new UsageError(`parameter ${index + 1} is not of the form key=value`);
    if (settings.has(key)) throw new UsageError(`'${key}' is given twice`);
    settings.set(key, value);
  }
  return settings;
}

/** Reads each setting as its parameter's type, and checks that the required ones are there. */
export function parseParameters(
  { name, parameters }: Pick<Protocol, 'name' | 'parameters'>,
  settings: ReadonlyMap<string, string>,
): ParameterValues {
  const values = Array.from(settings, ([key, text]) => {
    const parameter = parameters.get(key);
    if (parameter) return [key, parseValue(parameter, text)] as const;
    throw new UsageError(`${name} has no parameter '${key}': it has ${[...parameters.keys()].join(', ')}`);
  });
  const missing = [...parameters.values()].filter((each) => each.required && !settings.has(each.name));
  if (missing.length > 0) throw new UsageError(`${name} needs ${missing.map((each) => `${each.name}=...`).join(' ')}`);
  return Object.fromEntries(values);
}

function parseValue({ name, signature }: Parameter, text: string): ParameterValue {
  function fail(expected: string): never {
    throw new UsageError(`'${name}' must be ${expected}`);
  }

  if (isIntegerCode(signature)) {
    const value = /^[+-]?\d+$/.test(text) ? toInteger(signature, BigInt(text)) : undefined;
    return value ?? fail(`a whole number from ${INTEGER_RANGES[signature].join(' to ')}`);
  }
  switch (signature) {
    case 's':
      return text;
    case 'b':
      return BOOLEANS.get(text.toLowerCase()) ?? fail('true or false');
    case 'd':
      return text.trim() !== '' && Number.isFinite(Number(text)) ? Number(text) : fail('a number');
    case 'o':
      return isObjectPath(text) ? text : fail('an object path, such as /org/example');
    case 'as':
      return text === '' ? [] : text.split(/(?<!\\),/).map((item) => item.replaceAll('\\,', ','));
    case 'ay':
      return /^([\da-f]{2})*$/i.test(text) ? Buffer.from(text, 'hex') : fail('bytes in hexadecimal, such as 00ff');
    default:
      throw new UsageError(`'${name}' has the type ${signature}, which cannot be given on the command line`);
  }
}
