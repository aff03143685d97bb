import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { holdsEsModules } from '../../base-connection-manager/package-manifest';
import { decodeXml } from '../../manager-file/decode-text';
import { UsageError, type Command } from '../command';
import { generateSources } from './generate-sources';
import { generateTypeNames } from './type-names';

export const generateCommand: Command = {
  usage: `Usage: telepathy-ts generate XML... --out DIR

Writes typed descriptors for the D-Bus interfaces in the XML files: one module for each file, and index.ts.
Plain introspection data works, and so do Telepathy's enums, flags, structs, mappings and errors.

  --out DIR          where to write
  --runtime MODULE   what the generated code imports (default: telepathy-ts/spec)
  --type-names FILE  also write a table of each argument's and property's tp:type`,

  async run(args) {
    const { values, positionals: files } = parseArgs({
      args,
      allowPositionals: true,
      options: {
        out: { type: 'string' },
        runtime: { type: 'string', default: 'telepathy-ts/spec' },
        'type-names': { type: 'string' },
      },
    });
    if (files.length === 0) throw new UsageError('name at least one XML file');
    if (!values.out) throw new UsageError('say where to write with --out DIR');

    const inputs = new Map<string, string>();
    for (const file of files) inputs.set(file, decodeXml(await readFile(file), file));
    const extension = holdsEsModules(values.out) ? '.js' : '';
    const sources = generateSources(inputs, { runtime: values.runtime, extension });
    await mkdir(values.out, { recursive: true });
    for (const [name, text] of sources) await writeFile(join(values.out, name), text);
    if (values['type-names']) await writeFile(values['type-names'], generateTypeNames(inputs));
    console.log(`Wrote ${sources.size} files to ${values.out}`);
    return 0;
  },
};
