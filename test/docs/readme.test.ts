import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/project';
import { codeBlocks } from './code-blocks';

test('the README shows the whole of the echo manager', () => {
  const [, afterImport] = readFileSync(join(ROOT, 'examples/echo-cm/main.ts'), 'utf8').split("'telepathy-ts';\n\n");
  expect(codeBlocks('../README.md', 'ts')).toEqual([afterImport]);
});
