import { basename, extname } from 'node:path';
import { kebabCase } from './identifiers';
import { BANNER, ModuleWriter, type ImportStyle } from './module-writer';
import { TypeTable } from './type-table';
import { parseXml } from '../xml-tree';

/** Turns interface descriptions, by file name, into TypeScript, by file name: a module for each, and an index. */
export function generateSources(inputs: ReadonlyMap<string, string>, style: ImportStyle): Map<string, string> {
  const types = new TypeTable();
  const modules = new Set(['index']);
  const documents = [...inputs].map(([file, xml]) => {
    const document = parseXml(xml, file);
    const module = kebabCase(basename(file, extname(file)));
    if (modules.has(module)) document.fail(`another file also becomes ${module}.ts; rename one`);
    modules.add(module);
    for (const node of document.walk()) types.declare(node, module);
    return { module, document };
  });

  const sources = new Map<string, string>();
  const index = [BANNER];
  const exported = new Map<string, string>();
  for (const { module, document } of documents.sort((a, b) => a.module.localeCompare(b.module, 'en'))) {
    const writer = new ModuleWriter(module, types);
    writer.add(document);
    if (writer.exports.length === 0) document.fail('it declares no interface, type or error');
    const names = writer.exports.flatMap(({ name, code, node }) => {
      const isType = code.startsWith('type ');
      // The spec spells a few structs out again in a second file.
      if (isType && exported.get(name) === code) return [];
      if (exported.has(name)) node.fail(`something else is also called ${name}`);
      exported.set(name, code);
      return isType ? `type ${name}` : name;
    });
    sources.set(`${module}.ts`, writer.text(style));
    index.push(`export { ${names.join(', ')} } from './${module}${style.extension}';`);
  }
  return sources.set('index.ts', `${index.join('\n')}\n`);
}
