import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/project';

/** The fenced blocks of one language on a page under docs/. */
export function codeBlocks(page: string, language: string) {
  const blocks = [...readFileSync(join(ROOT, 'docs', page), 'utf8').matchAll(/^```(\w*)\n(.*?)^```$/gms)];
  return blocks.filter(([, tag]) => tag === language).map(([, , code]) => code!);
}
