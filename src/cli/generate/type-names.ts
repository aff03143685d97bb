import { BANNER } from './module-writer';
import { parseXml, type XmlNode } from '../xml-tree';

/**
 * What `tp:type` calls each value, for programs that show values to people. An array goes by its elements' type, and
 * a value with no named type by ''. Members are keyed by their full names, and left out if they have no named type.
 */
export interface TypeNames {
  readonly calls: Table<readonly string[]>;
  readonly replies: Table<readonly string[]>;
  readonly signals: Table<readonly string[]>;
  /** Contact attributes too. */
  readonly properties: Table<string>;
  /** The members of structs and mappings, in order, and their types. */
  readonly compounds: Table<readonly (readonly [member: string, type: string])[]>;
  readonly enums: Table<Table<number>>;
  readonly flags: Table<Table<number>>;
}

type Table<T> = Readonly<Record<string, T>>;

const typeName = (node: XmlNode): string => (node.attributes['tp:type'] ?? '').replaceAll('[]', '');

/** Turns interface descriptions, by file name, into a module that exports their `TypeNames`. */
export function generateTypeNames(inputs: ReadonlyMap<string, string>): string {
  const nodes = [...inputs].flatMap(([file, xml]) => parseXml(xml, file).walk());
  const declared = (...tags: string[]): [string, XmlNode][] =>
    nodes.filter(({ tag }) => tags.includes(tag)).map((node) => [node.need('name'), node]);
  const members = (tag: string, separator = '.'): [string, XmlNode][] =>
    nodes
      .filter((node) => node.tag === 'interface')
      .flatMap((parent) =>
        parent.all(tag).map((node): [string, XmlNode] => {
          return [`${parent.need('name', /./)}${separator}${node.need('name', /./)}`, node];
        }),
      );

  const argumentTypes = (tag: string, wanted: (direction?: string) => boolean): string =>
    table(members(tag), (member) => {
      const args = member.all('arg').filter((arg) => wanted(arg.attributes.direction));
      return args.some(typeName) && args.map(typeName);
    });
  const values = (tag: string, valueTag: string): string =>
    table(declared(tag), (node) =>
      Object.fromEntries(node.all(valueTag).map((each) => [each.need('suffix', /./), Number(each.need('value', /./))])),
    );

  return `${BANNER}

export const typeNames = {
  calls: ${argumentTypes('method', (direction) => direction !== 'out')},
  replies: ${argumentTypes('method', (direction) => direction === 'out')},
  signals: ${argumentTypes('signal', () => true)},
  properties: ${table([...members('property'), ...members('tp:contact-attribute', '/')], typeName)},
  compounds: ${table(declared('tp:struct', 'tp:mapping'), (node) =>
    node.all('tp:member').map((member) => [member.attributes.name ?? '', typeName(member)]),
  )},
  enums: ${values('tp:enum', 'tp:enumvalue')},
  flags: ${values('tp:flags', 'tp:flag')},
} as const;
`;
}

/** An object literal, sorted by key, of the nodes that `describe` has something to say about. */
function table(entries: readonly [string, XmlNode][], describe: (node: XmlNode) => unknown): string {
  const rows = [...new Map(entries)]
    .sort(([a], [b]) => a.localeCompare(b, 'en'))
    .map(([key, node]) => [key, describe(node)])
    .filter(([, value]) => value)
    .map(([key, value]) => `    ${JSON.stringify(key)}: ${JSON.stringify(value)},\n`);
  return `{\n${rows.join('')}  }`;
}
