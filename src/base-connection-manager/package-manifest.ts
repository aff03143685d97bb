import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';

interface Manifest {
  readonly version?: string;
  readonly type?: string;
}

/** The version of the npm package that a script belongs to. */
export function packageVersion(script: string): string {
  for (const { version } of manifestsFrom(dirname(realpathSync(script)))) if (version) return version;
  return 'unknown';
}

/** Whether Node takes the `.js` files of a folder for ES modules. */
export function holdsEsModules(folder: string): boolean {
  const [nearest] = manifestsFrom(folder);
  return nearest?.type === 'module';
}

/** Each package.json in a folder and above it, the nearest first. */
function* manifestsFrom(start: string): Generator<Manifest> {
  for (let folder = resolve(start); folder !== dirname(folder); folder = dirname(folder)) {
    const file = join(folder, 'package.json');
    if (existsSync(file)) yield JSON.parse(readFileSync(file, 'utf8')) as Manifest;
  }
}
