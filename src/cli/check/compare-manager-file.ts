import { qualify } from '../../bus/variants';
import type { ManagerDescription } from '../../client/managers/manager-description';
import { ConnMgrParamFlags, Protocol, type ParamSpec, type Variant, type VariantMap } from '../../spec';
import { formatValue } from '../../manager-file/format-value';
import { PARAMETER_FLAGS } from '../../manager-file/parameter-flags';
import { show, showSet } from './compare-values';
import { shortName, SPEC_INTERFACES } from './spec-interfaces';

const PARAMETERS = qualify(Protocol, 'Parameters');

/** Yields each difference between a `.manager` file and its daemon: in the whole, and in one protocol's details. */
export function* compareManagerFile(
  file: ManagerDescription,
  live: ManagerDescription,
  protocol: string,
): Generator<string> {
  yield* differ('Interfaces', showSet(file.interfaces), showSet(live.interfaces));
  yield* differ('the protocols', showSet(Object.keys(file.protocols)), showSet(Object.keys(live.protocols)));
  const [inFile, inDaemon] = [file.protocols[protocol], live.protocols[protocol]];
  if (!inFile || !inDaemon) return;

  const [fileParameters, liveParameters] = [describeParameters(inFile), describeParameters(inDaemon)];
  for (const name of new Set([...fileParameters.keys(), ...liveParameters.keys()])) {
    yield* differ(`param-${name}`, fileParameters.get(name), liveParameters.get(name));
  }
  // The file has no form for a property from outside the spec. One that the daemon leaves out of Protocols is unknown.
  for (const [key, variant] of Object.entries(inDaemon)) {
    if (key === PARAMETERS || !SPEC_INTERFACES.has(key.slice(0, key.lastIndexOf('.')))) continue;
    yield* differ(shortName(key), unlessEmpty(inFile[key]), unlessEmpty(variant));
  }
}

/** Each parameter as a file would say it. A default that a file could not hold is left out. */
export function describeParameters(properties: VariantMap): Map<string, string> {
  const variant = properties[PARAMETERS];
  const specs = variant?.signature === 'a(susv)' ? (variant.value as ParamSpec[]) : [];
  return new Map(
    specs.map(([name, flags, signature, fallback]) => {
      const words = [...PARAMETER_FLAGS].filter(([, flag]) => flags & flag).map(([word]) => word);
      const value = flags & ConnMgrParamFlags.HasDefault ? formatValue(fallback) : undefined;
      return [name, `'${[signature, ...words].join(' ')}'${value === undefined ? '' : ` with default '${value}'`}`];
    }),
  );
}

/** A key that the file lacks stands for an empty value. */
function unlessEmpty(variant: Variant | undefined): string | undefined {
  const text = variant && show(variant);
  return text === undefined || ["''", '[]', '{}', '0'].includes(text) ? undefined : text;
}

function differ(what: string, inFile = 'nothing', inDaemon = 'nothing'): string[] {
  return inFile === inDaemon ? [] : [`for ${what} the file has ${inFile} and the daemon ${inDaemon}`];
}
