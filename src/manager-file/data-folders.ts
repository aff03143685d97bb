import { homedir } from 'node:os';
import { isAbsolute, join, resolve } from 'node:path';

// XDG Base Directory Specification. It says to ignore relative paths.

/** Where the user's own `.manager` and `.service` files go. */
export function dataHome(env: NodeJS.ProcessEnv = process.env): string {
  const { XDG_DATA_HOME: folder = '', HOME: home = homedir() } = env;
  return isAbsolute(folder) ? folder : join(home, '.local/share');
}

/** Where to look for them, the most important folder first. */
export function dataFolders(env: NodeJS.ProcessEnv = process.env): string[] {
  const { XDG_DATA_DIRS: list = '' } = env;
  const system = (list === '' ? '/usr/local/share:/usr/share' : list).split(':').filter((each) => isAbsolute(each));
  return [...new Set([dataHome(env), ...system].map((folder) => resolve(folder)))];
}

export function managerFolder(dataFolder: string): string {
  return join(dataFolder, 'telepathy/managers');
}
