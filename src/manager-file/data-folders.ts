import { homedir } from 'node:os';
import { isAbsolute, join } from 'node:path';

// XDG Base Directory Specification. It says to ignore relative paths.

/** Where the user's own `.manager` and `.service` files go. */
export function dataHome(env: NodeJS.ProcessEnv = process.env): string {
  const { XDG_DATA_HOME: folder = '', HOME: home = homedir() } = env;
  return isAbsolute(folder) ? folder : join(home, '.local/share');
}

export function managerFolder(dataFolder: string): string {
  return join(dataFolder, 'telepathy/managers');
}
