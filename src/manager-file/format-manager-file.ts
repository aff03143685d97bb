import { unwrapProperties } from '../bus/variants';
import type { RequestableChannelClass } from '../spec/generated/connection-interface-requests';
import { ConnMgrParamFlags, type ParamSpec, type ProtocolPropertiesMap } from '../spec/generated/connection-manager';
import { Protocol } from '../spec/generated/protocol';
import { ProtocolInterfacePresence } from '../spec/generated/protocol-interface-presence';
import type { VariantMap } from '../spec/variant';
import { formatList, formatValue } from './format-value';
import { PARAMETER_FLAGS } from './parameter-flags';

/** A `.manager` file that says what the ConnectionManager's properties Protocols and Interfaces say. */
export function formatManagerFile(protocols: ProtocolPropertiesMap, interfaces: readonly string[] = []): string {
  const groups = Object.entries(protocols).flatMap(([name, properties]) => protocolGroups(name, properties));
  return [['[ConnectionManager]', `Interfaces=${formatList(interfaces)}`], ...groups]
    .map((lines) => `${lines.join('\n')}\n`)
    .join('\n');
}

function protocolGroups(name: string, properties: VariantMap): string[][] {
  const { Parameters = [], RequestableChannelClasses = [] } = unwrapProperties(Protocol, properties, {
    qualified: true,
  });
  const { Statuses = {} } = unwrapProperties(ProtocolInterfacePresence, properties, { qualified: true });
  // Without one of its fixed properties a class would promise too much.
  const classes = RequestableChannelClasses.filter(([fixed]) =>
    Object.values(fixed).every((variant) => formatValue(variant) !== undefined),
  );
  const classGroup = (index: number): string => `${name}/class${index}`;

  const main = [
    `[Protocol ${name}]`,
    // Every property of a simple type goes under its own name. The three others have forms of their own.
    ...entries(properties, (key) => key.replace(/.*\./, '')),
    ...Parameters.flatMap(parameterLines),
    ...Object.entries(Statuses).map(
      ([status, [type, settable, message]]) =>
        `${checkKey(`status-${status}`)}=${type}${settable ? ' settable' : ''}${message ? ' message' : ''}`,
    ),
    `RequestableChannelClasses=${formatList(classes.map((_, index) => classGroup(index)))}`,
  ];
  return [main, ...classes.map((each, index) => [`[${classGroup(index)}]`, ...classLines(each)])];
}

function parameterLines([name, flags, signature, fallback]: ParamSpec): string[] {
  const words = [...PARAMETER_FLAGS].filter(([, flag]) => flags & flag).map(([word]) => word);
  const defaults = flags & ConnMgrParamFlags.HasDefault ? { [`default-${name}`]: fallback } : {};
  return [`${checkKey(`param-${name}`)}=${[signature, ...words].join(' ')}`, ...entries(defaults, (key) => key)];
}

function classLines([fixed, allowed]: RequestableChannelClass): string[] {
  return [...entries(fixed, (key, signature) => `${key} ${signature}`), `allowed=${formatList(allowed)}`];
}

function entries(values: VariantMap, keyOf: (name: string, signature: string) => string): string[] {
  return Object.entries(values).flatMap(([name, variant]) => {
    const text = formatValue(variant);
    return text === undefined ? [] : `${keyOf(name, variant.signature)}=${text}`;
  });
}

/** Keys have no escapes. */
function checkKey(key: string): string {
  if (/[=[\]\p{Cc}]|\s$/u.test(key)) throw new TypeError(`${JSON.stringify(key)} cannot be a key in a .manager file`);
  return key;
}
