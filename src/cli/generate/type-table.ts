import { isText, parseSingleType, type DBusType } from '../../bus/signature';
import { messageOf } from '../../log/logger';
import { pascalCase } from './identifiers';
import type { XmlNode } from '../xml-tree';

/** What one generated file needs from others: names by module. The runtime's module is ''. */
export type Imports = Map<string, Set<string>>;

export const RUNTIME = '';

export function addImport(imports: Imports, module: string, name: string): string {
  imports.set(module, (imports.get(module) ?? new Set<string>()).add(name));
  return name;
}

/** The signature in an element's `type` attribute. */
export function typeOf(node: XmlNode): DBusType {
  const signature = node.need('type', /./);
  try {
    return parseSingleType(signature);
  } catch (error) {
    node.fail(messageOf(error));
  }
}

/** The enums, structs and mappings that `tp:type` can name, across all input files. */
export class TypeTable {
  private readonly named = new Map<string, { module: string; signature: string }>();

  declare(node: XmlNode, module: string): void {
    const members = node.all('tp:member').map((member) => typeOf(member).signature);
    const signature = {
      'tp:enum': node.attributes.type ?? 'u',
      'tp:struct': `(${members.join('')})`,
      'tp:mapping': `a{${members.join('')}}`,
    }[node.tag];
    if (signature !== undefined) this.named.set(node.need('name'), { module, signature });
  }

  /** The TypeScript type of an argument, property or member: its `tp:type` if that is known and fits its signature. */
  spell(node: XmlNode, imports: Imports): string {
    const type = typeOf(node);
    const [name = '', ...brackets] = (node.attributes['tp:type'] ?? '').split('[]');
    const named = this.named.get(name);
    if (!named || type.signature !== 'a'.repeat(brackets.length) + named.signature) return spellPlain(type, imports);
    return brackets.reduce(arrayOf, addImport(imports, named.module, pascalCase(name)));
  }
}

export function dictionaryOf(key: DBusType, keyType: string, valueType: string): string {
  return isText(key) ? `Readonly<Record<string, ${valueType}>>` : `ReadonlyMap<${keyType}, ${valueType}>`;
}

function arrayOf(element: string): string {
  return element.startsWith('readonly ') ? `readonly (${element})[]` : `readonly ${element}[]`;
}

function spellPlain(type: DBusType, imports: Imports): string {
  switch (type.kind) {
    case 'v':
      return addImport(imports, RUNTIME, 'Variant');
    case 'array':
      return type.element.kind === 'y' ? 'Uint8Array' : arrayOf(spellPlain(type.element, imports));
    case 'dict':
      return dictionaryOf(type.key, spellPlain(type.key, imports), spellPlain(type.value, imports));
    case 'struct':
      return `readonly [${type.fields.map((field) => spellPlain(field, imports)).join(', ')}]`;
    case 'b':
      return 'boolean';
    case 'x':
    case 't':
      return 'bigint';
    default:
      return isText(type) ? 'string' : 'number';
  }
}
