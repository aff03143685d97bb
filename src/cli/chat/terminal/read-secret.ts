import type { Key } from 'node:readline';
import { onAbort } from '../../../lifetime/lifetime';

/**
 * Reads a line from the terminal behind readline's back, so that it is neither shown nor kept in the history.
 * Ctrl-C, Ctrl-D, Escape and `signal` give the empty string.
 */
export function readSecret(signal: AbortSignal): Promise<string> {
  const { stdin } = process;
  const others = stdin.listeners('keypress') as ((...args: unknown[]) => void)[];
  return new Promise((resolve) => {
    const typed: string[] = [];
    const finish = (secret: string): void => {
      if (!stdin.listeners('keypress').includes(onKey)) return;
      for (const listener of others) stdin.on('keypress', listener);
      stdin.off('keypress', onKey);
      resolve(secret);
    };
    const onKey = (text: string | undefined, { name, ctrl }: Key): void => {
      if (name === 'return' || name === 'enter') finish(typed.join(''));
      else if (name === 'escape' || (ctrl && (name === 'c' || name === 'd'))) finish('');
      else if (name === 'backspace') typed.pop();
      else if (ctrl && name === 'u') typed.length = 0;
      else if (text !== undefined && !ctrl) typed.push(text);
    };
    stdin.on('keypress', onKey);
    for (const listener of others) stdin.off('keypress', listener);
    onAbort(signal, () => finish(''));
  });
}
