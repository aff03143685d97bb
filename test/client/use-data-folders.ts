import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

/** Gives each test empty XDG data folders, searched in the order home, first, second. */
export function useDataFolders() {
  const original = process.env;
  let root: string;
  beforeEach(() => {
    root = mkdtempSync(join(tmpdir(), 'data-'));
    const XDG_DATA_DIRS = `${root}/first:relative::${root}/second/`;
    process.env = { ...original, XDG_DATA_HOME: `${root}/home`, XDG_DATA_DIRS };
  });
  afterEach(() => {
    process.env = original;
    rmSync(root, { recursive: true });
  });

  function write(path: string, text: string) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
    return join(root, path);
  }

  const install = (name: string, text: string, folder = 'home') =>
    write(`${folder}/telepathy/managers/${name}.manager`, text);

  /** Lets a bus that starts later activate a manager. */
  function installService(name: string, command: string) {
    const busName = `org.freedesktop.Telepathy.ConnectionManager.${name}`;
    write(`home/dbus-1/services/${busName}.service`, `[D-BUS Service]\nName=${busName}\nExec=${command}\n`);
  }

  return { install, installService };
}
