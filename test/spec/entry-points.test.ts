import { useProject } from '../support/project';

const { node, write } = useProject();

test('only the descriptors that are used are loaded', async () => {
  const script = `require('telepathy-ts'); require('telepathy-ts/spec').Debug;
    console.log(Object.keys(require.cache).filter((file) => file.includes('/generated/')).map((file) => require('path').basename(file)).sort().join())`;
  expect(await node([write('lazy.js', script)])).toEqual({ status: 0, output: 'debug.js,index.js\n' });
});

test('named imports work from an ES module', async () => {
  const script = `import { BaseConnection } from 'telepathy-ts'; import { Debug, Variant } from 'telepathy-ts/spec';
    console.log(BaseConnection.name, Variant.name, Debug.name)`;
  expect(await node([write('esm.mjs', script)])).toEqual({
    status: 0,
    output: 'BaseConnection Variant org.freedesktop.Telepathy.Debug\n',
  });
});
