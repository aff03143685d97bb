import { readdir, readFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { isAbsolute, join } from 'node:path';

/** Where a session's dbus-daemon looks, in its order. It adds /usr/share whatever the environment says. */
function serviceFolders({ XDG_RUNTIME_DIR, XDG_DATA_HOME, XDG_DATA_DIRS, HOME }: NodeJS.ProcessEnv): string[] {
  const own = XDG_DATA_HOME || join(HOME ?? homedir(), '.local/share');
  const shared = (XDG_DATA_DIRS || '/usr/local/share').split(':');
  return [XDG_RUNTIME_DIR ?? '', own, ...shared, '/usr/share']
    .filter((folder) => isAbsolute(folder))
    .map((folder) => join(folder, 'dbus-1/services'));
}

/** The `.service` file by which a session bus would start `busName`. Throws if there is none. */
export async function findServiceFile(busName: string, env: NodeJS.ProcessEnv): Promise<string> {
  const folders = serviceFolders(env);
  for (const folder of folders) {
    const names = await readdir(folder).catch(() => []);
    // A file need not be named after its service.
    for (const file of names.filter((name) => name.endsWith('.service')).map((name) => join(folder, name))) {
      const text = await readFile(file, 'utf8').catch(() => '');
      if (/^Name *= *(\S+)/m.exec(text)?.[1] === busName) return file;
    }
  }
  throw new Error(`The service ${busName} is not installed: no file in ${folders.join(', ')} has that name.`);
}
