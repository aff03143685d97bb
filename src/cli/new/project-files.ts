import { readdir, readFile, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { FrameworkCopy } from './framework-copy';
import type { ProjectNames } from './project-names';

/** A project gets the versions that the framework itself is tested with. */
const TOOLS = ['@types/jest', '@types/node', 'jest', 'ts-jest', 'typescript'];

/** The content of every file of a new project, by its path there. */
export async function projectFiles(names: ProjectNames, copy: FrameworkCopy): Promise<Map<string, string | Buffer>> {
  const tarball = `vendor/${copy.tarballName}`;
  const files = new Map<string, string | Buffer>([
    ['package.json', manifestOf(names, copy, tarball)],
    [tarball, await copy.pack()],
  ]);
  const templates = join(copy.root, 'templates/new');
  for (const path of await readdir(templates, { recursive: true })) {
    if ((await stat(join(templates, path))).isDirectory()) continue;
    const template = await readFile(join(templates, path), 'utf8');
    const text = template.replace(/\{\{(package|manager|protocol)\}\}/g, (_, key: keyof ProjectNames) => names[key]);
    // npm leaves a file called .gitignore out of a package.
    files.set(path === 'gitignore' ? '.gitignore' : path, text);
  }
  return files;
}

function manifestOf(names: ProjectNames, { manifest: own }: FrameworkCopy, tarball: string): string {
  const versions = { ...own.dependencies, ...own.devDependencies };
  const manifest = {
    name: names.package,
    version: '0.1.0',
    private: true,
    type: 'commonjs',
    engines: own.engines,
    scripts: { build: 'tsc', test: 'tsc && jest' },
    dependencies: { [own.name]: `file:${tarball}` },
    devDependencies: Object.fromEntries(TOOLS.map((name) => [name, versions[name]])),
  };
  return `${JSON.stringify(manifest, undefined, 2)}\n`;
}
