import * as service from '../../src';
import * as client from '../../src/client';
import * as spec from '../../src/spec';
import * as testing from '../../src/testing';
import { useProject } from '../support/project';

const { node, write } = useProject();
const SOURCES = {
  'telepathy-ts': service,
  'telepathy-ts/client': client,
  'telepathy-ts/spec': spec,
  'telepathy-ts/testing': testing,
};

/** Each export's name, the name of its class or function, and the place of the first export with the same value. */
function outline(modules) {
  const all = modules.flatMap((module) =>
    Object.keys(module)
      .filter((key) => !['default', 'module.exports', '__esModule'].includes(key))
      .sort()
      .map((key) => [key, module[key]]),
  );
  const values = all.map((entry) => entry[1]);
  return all.map(([key, value]) => [key, typeof value === 'function' ? value.name : '', values.indexOf(value)]);
}

test.each(['require', 'import'])('%s finds what the source exports, and one copy of each', async (load) => {
  const script = `Promise.all(${JSON.stringify(Object.keys(SOURCES))}.map((name) => ${load}(name)))
    .then((modules) => console.log(JSON.stringify((${outline})(modules))))`;
  const { output } = await node([write('outline.js', script)]);
  expect(JSON.parse(output)).toEqual(outline(Object.values(SOURCES)));
});

test('named imports are what require gives', async () => {
  const script = `import { createRequire } from 'node:module'; import { Bus } from 'telepathy-ts';
    console.log(Bus === createRequire(import.meta.url)('telepathy-ts/client').Bus)`;
  expect(await node([write('esm.mjs', script)])).toEqual({ status: 0, output: 'true\n' });
});
