import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { projectNames } from '../../../src/cli/new/project-names';
import { isManagerName, isProtocolName } from '../../../src/spec/well-known-names';
import { useNewProjects } from '../../support/new-project';

const { scratch, create, install, npmTest } = useNewProjects();

test('a project made by an installed copy, itself made by this clone, passes its tests', async () => {
  expect(await create(['first'])).toMatchObject({ status: 0, output: expect.stringContaining("'first'") });
  const installed = join(await install('first'), 'node_modules/telepathy-ts');
  mkdirSync(join(scratch, 'My Chat'));
  expect(await create(['My Chat'], installed)).toMatchObject({ status: 0 });

  const files = ['.gitignore', 'README.md', 'jest.config.js', 'package.json', 'src', 'test', 'tsconfig.json', 'vendor'];
  expect(readdirSync(join(scratch, 'My Chat')).sort()).toEqual(files);
  const read = (file: string) => readFileSync(join(scratch, 'My Chat', file), 'utf8');
  expect(read('src/manager.ts')).toMatch(/'my-chat'.*'my_chat'/s);
  expect(read('README.md') + read('package.json')).not.toMatch(/\{\{|https?:|file:(\/|\.\.)/);
  expect(await npmTest(await install('My Chat'))).toEqual({ status: 0, output: expect.stringContaining('2 passed') });
}, 240_000);

test('what is there already is left alone', async () => {
  mkdirSync(join(scratch, 'full'));
  writeFileSync(join(scratch, 'full/.notes'), 'mine');
  expect(await create(['full'])).toEqual({ status: 1, output: 'telepathy-ts new: full is not empty\n' });
  expect(await create(['full/.notes'])).toEqual({ status: 1, output: expect.stringContaining('is not a folder') });
  expect(readdirSync(join(scratch, 'full'))).toEqual(['.notes']);
});

test.each([[[]], [['']], [['one', 'two']], [['one', '--force']]])('%j is a bad command line', async (args) => {
  expect(await create(args)).toEqual({ status: 2, output: expect.stringContaining('--help') });
  expect(existsSync(join(scratch, 'one'))).toBe(false);
});

test.each([
  ['parrot', 'parrot', 'parrot'],
  ['telepathy-Café.chat', 'cafe_chat', 'cafe-chat'],
  ['9p', 'cm_9p', 'cm-9p'],
  ['聊天', 'cm', 'cm'],
])('the folder %s gives the manager %s and the protocol %s', (folder, manager, protocol) => {
  expect(projectNames(folder)).toEqual({ package: `telepathy-${protocol}`, manager, protocol });
});

test('any folder gives valid names', () => {
  const folders = fc.oneof(fc.string({ size: 'medium' }), fc.string({ unit: 'binary' }), fc.constant('telepathy-ts'));
  const areValid = (folder: string) => {
    const names = projectNames(folder);
    return isManagerName(names.manager) && isProtocolName(names.protocol) && names.package !== 'telepathy-ts';
  };
  fc.assert(fc.property(folders, areValid), { seed: 1 });
});
