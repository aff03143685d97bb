import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, useProject } from '../support/project';

const project = useProject();

test("the guide's examples compile against the built package", async () => {
  const blocks = [...readFileSync(join(ROOT, 'docs/client.md'), 'utf8').matchAll(/^```ts\n(.*?)^```$/gms)];
  const files = blocks.map(([, code], index) => project.write(`example-${index}.mts`, code!));
  expect(files).not.toEqual([]);
  expect(await project.tsc('--noEmit', '--skipLibCheck', ...files)).toEqual({ status: 0, output: '' });
});
