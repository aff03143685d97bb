import { Introspectable, Properties } from '../../bus/standard-interfaces';
import type { Descriptor } from '../../spec';
import { parseXml, type XmlNode } from '../xml-tree';
import { unlessRefused, type Probe, type Target } from './probe';
import { shortName, SPEC_INTERFACES } from './spec-interfaces';

/**
 * Yields each way in which an object falls short of the interfaces that it advertises. Interfaces from outside the
 * spec, and extra members, are its own business. So is Introspect: without that, only properties are compared.
 */
export async function* compareMembers(probe: Probe, target: Target, names: readonly string[]): AsyncGenerator<string> {
  const xml = await probe.call(target, Introspectable, 'Introspect', []).catch(unlessRefused);
  const nodes = xml === undefined ? [] : parseXml(xml, 'Introspect').all('node');
  const interfaces = nodes.flatMap((node) => node.all('interface'));
  for (const name of new Set(names)) {
    const descriptor = SPEC_INTERFACES.get(name);
    if (!descriptor) continue;
    const node = interfaces.find(({ attributes }) => attributes.name === name);
    // telepathy-glib can serve an interface that has only properties without introspecting it.
    const hasCalls = Object.keys({ ...descriptor.methods, ...descriptor.signals }).length > 0;
    if (!node && interfaces.length > 0 && hasCalls) {
      yield `${shortName(name)} is advertised, but Introspect does not show it`;
      continue;
    }
    const faults = [...(node ? compareXml(descriptor, node) : []), ...(await compareValues(probe, target, descriptor))];
    if (faults.length > 0) yield `${shortName(name)}: ${faults.join(', ')}`;
  }
}

function* compareXml({ methods, signals }: Descriptor, node: XmlNode): Generator<string> {
  const find = (tag: string, name: string): XmlNode[] | undefined =>
    node
      .all(tag)
      .find(({ attributes }) => attributes.name === name)
      ?.all('arg');
  const types = (args: XmlNode[]): string => args.map(({ attributes }) => attributes.type).join('');
  const isResult = ({ attributes }: XmlNode): boolean => attributes.direction === 'out';

  for (const [name, { inSignature, outSignature }] of Object.entries(methods)) {
    const args = find('method', name);
    const actual = args && `${types(args.filter((arg) => !isResult(arg)))} -> ${types(args.filter(isResult))}`;
    yield* compareType(`method ${name}`, actual, `${inSignature} -> ${outSignature}`);
  }
  for (const [name, { signature }] of Object.entries(signals)) {
    const args = find('signal', name);
    yield* compareType(`signal ${name}`, args && types(args), signature);
  }
}

/** Properties are read, because some bindings introspect ones that they do not serve, and others the reverse. */
async function compareValues(probe: Probe, target: Target, { name, properties }: Descriptor): Promise<string[]> {
  const readable = Object.entries(properties).filter(([, { access }]) => access !== 'write');
  if (readable.length === 0) return [];
  const values = await probe.call(target, Properties, 'GetAll', [name]).catch(unlessRefused);
  return readable.flatMap(([key, { signature }]) =>
    compareType(`property ${key}`, values?.[key]?.signature, signature),
  );
}

function compareType(member: string, actual: string | undefined, expected: string): string[] {
  if (actual === expected) return [];
  return [actual === undefined ? `no ${member}` : `${member} is '${actual}' instead of '${expected}'`];
}
