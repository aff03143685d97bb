import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/project';

const FENCED = /^( *)```(\w*)[^\n]*\n(.*?)^\1```$/gms;

/** The fenced blocks of one language on a page under docs/, those in lists included. */
export function codeBlocks(page: string, language: string) {
  return [...readFileSync(join(ROOT, 'docs', page), 'utf8').matchAll(FENCED)]
    .filter(([, , tag]) => tag.replace('typescript', 'ts') === language)
    .map(([, indent, , code]) => code.replace(new RegExp(`^${indent}`, 'gm'), ''));
}
