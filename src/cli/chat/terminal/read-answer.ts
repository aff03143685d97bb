import { emitKeypressEvents, type Key } from 'node:readline';
import { Lifetime, onAbort } from '../../../lifetime/lifetime';

/**
 * Reads a line from the terminal behind readline's back, so that it is neither echoed nor kept in the history.
 * Ctrl-C, Ctrl-D, Escape and `signal` give the empty string.
 *
 * @param show - Gets what has been typed so far: once the terminal's own echo is off, and after each key.
 */
export function readAnswer(signal: AbortSignal, show: (typed: string) => void): Promise<string> {
  const reading = new Lifetime(signal);
  const typed: string[] = [];
  let answer = '';
  takeKeys(reading.signal, (text, { name, ctrl }) => {
    if (name === 'return' || name === 'enter') {
      answer = typed.join('');
      return reading.abort();
    }
    if (name === 'escape' || (ctrl && (name === 'c' || name === 'd'))) return reading.abort();
    if (name === 'backspace') typed.pop();
    else if (ctrl && name === 'u') typed.length = 0;
    else if (text !== undefined && !ctrl) typed.push(text);
    show(typed.join(''));
  });
  show('');
  return new Promise((resolve) => onAbort(reading.signal, () => resolve(answer)));
}

/** Until `signal` aborts, `onKey` alone gets the keys, whether or not readline has the terminal. */
function takeKeys(signal: AbortSignal, onKey: (text: string | undefined, key: Key) => void): void {
  const { stdin } = process;
  const { isRaw } = stdin;
  const others = stdin.listeners('keypress') as (typeof onKey)[];
  emitKeypressEvents(stdin);
  stdin.setRawMode(true).on('keypress', onKey).resume();
  for (const listener of others) stdin.off('keypress', listener);
  onAbort(signal, () => {
    for (const listener of others) stdin.on('keypress', listener);
    stdin.off('keypress', onKey);
    if (!isRaw) stdin.setRawMode(false).pause();
  });
}
