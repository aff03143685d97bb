import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/project';
import { codeBlocks } from './code-blocks';

test('the README shows the whole of the echo manager', () => {
  const source = readFileSync(join(ROOT, 'examples/echo-cm/main.ts'), 'utf8');
  expect(codeBlocks('../README.md', 'ts')).toEqual([source.slice(source.search(/^import /m))]);
});
