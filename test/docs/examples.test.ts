import { cpSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { useNewProjects } from '../support/new-project';
import { ROOT } from '../support/project';
import { codeBlocks } from './code-blocks';

const { run, create, install } = useNewProjects();
const SUCCESS = { status: 0, output: expect.any(String) };

const pages = [
  ...readdirSync(join(ROOT, 'docs'), { recursive: true, encoding: 'utf8' }),
  ...readdirSync(ROOT).map((name) => `../${name}`),
  '../templates/new/README.md',
].filter((page) => page.endsWith('.md') && codeBlocks(page, 'ts').length > 0);

/** Does in `folder` what a reader would: saves each block, under the name in its first line if any, and generates code. */
async function follow(page: string, folder: string) {
  for (const language of ['xml', 'ts']) {
    for (const [index, code] of codeBlocks(page, language).entries()) {
      const [, name = `test/block-${index + 1}.${language}`] = /^(?:\/\/|<!--) (\S+\.(?:ts|xml))\s/.exec(code) ?? [];
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      writeFileSync(join(folder, name), code);
    }
  }
  const commands = codeBlocks(page, 'sh').join('');
  for (const [, args] of commands.matchAll(/^npx telepathy-ts (generate .*)$/gm)) {
    const generated = await run(folder, process.execPath, join(ROOT, 'dist/src/cli/main.js'), ...args.split(' '));
    expect(generated).toEqual(SUCCESS);
  }
}

test('every example compiles as written in a project of `telepathy-ts new`', async () => {
  expect(pages).toEqual(expect.arrayContaining(['../README.md', 'client.md', 'mixins/text.md']));
  expect(await create(['examples'])).toEqual(SUCCESS);
  const project = await install('examples');

  // Each page gets a copy of the project's files, to import or replace. An error's path then names the page.
  for (const page of pages) {
    const folder = join(project, 'test/pages', page.replace('../', ''));
    for (const path of ['src', 'test/chat.test.ts'])
      cpSync(join(project, path), join(folder, path), { recursive: true });
    await follow(page, folder);
  }
  const compiled = await run(project, process.execPath, require.resolve('typescript/bin/tsc'), '--noEmit');
  expect(compiled).toEqual({ status: 0, output: '' });
}, 240_000);
