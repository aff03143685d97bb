import { codeBlocks } from '../docs/code-blocks';
import { useProject } from '../support/project';

const project = useProject();

test("the guide's examples compile against the built package", async () => {
  const files = ['client.md', 'client-tubes.md']
    .flatMap((page) => codeBlocks(page, 'ts'))
    .map((code, index) => project.write(`example-${index}.mts`, code));
  expect(files).not.toEqual([]);
  expect(await project.tsc('--noEmit', '--skipLibCheck', ...files)).toEqual({ status: 0, output: '' });
});
