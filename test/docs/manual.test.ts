import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, useProject } from '../support/project';
import { codeBlocks } from './code-blocks';

const project = useProject();

test("the manual's examples compile against the built package", async () => {
  const pages = ['connections.md', ...readdirSync(join(ROOT, 'docs/mixins')).map((page) => `mixins/${page}`)];
  const files = pages.flatMap((page) => {
    const blocks = codeBlocks(page, 'ts');
    expect(blocks).not.toEqual([]);
    return blocks.map((code, index) => project.write(`${page.replace(/\W/g, '-')}-${index}.mts`, code));
  });
  const compiled = await project.tsc('--noEmit', '--noImplicitOverride', '--skipLibCheck', ...files);
  expect(compiled).toEqual({ status: 0, output: '' });
});
