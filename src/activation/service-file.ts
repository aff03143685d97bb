import { existsSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { formatString } from '../manager-file/format-value';

export function serviceFilePath(dataFolder: string, busName: string): string {
  return join(dataFolder, 'dbus-1/services', `${busName}.service`);
}

export function formatServiceFile(busName: string, commandLine: string): string {
  return `[D-BUS Service]\nName=${busName}\nExec=${formatString(commandLine)}\n`;
}

/** A command as `Exec` holds it. What is in the staging folder now will be at the root when the bus starts it. */
export function commandLine(words: readonly string[], destdir: string | undefined): string {
  const stage = destdir !== undefined && existsSync(destdir) ? realpathSync(destdir) : undefined;
  const unstage = (word: string): string => {
    if (stage === undefined) return word;
    const [, option = '', path = ''] = /^(--[\w-]+=(?:file:\/\/)?)?(.*)$/s.exec(word) ?? [];
    const staged = option.endsWith('//') ? pathToFileURL(stage).pathname : stage;
    return path.startsWith(`${staged}/`) ? option + path.slice(staged.length) : word;
  };
  return words.map(unstage).map(quote).join(' ');
}

/** The bus splits Exec as a shell would. */
function quote(word: string): string {
  return /^[\w./:=-]+$/.test(word) ? word : `'${word.replaceAll("'", `'"'"'`)}'`;
}
