import { join } from 'node:path';
import { PrivateBus } from '../../src/bus/private-bus';
import { ROOT, useProject } from '../support/project';
import { codeBlocks } from './code-blocks';

const PROGRAMS: Record<string, string[]> = {
  'npx telepathy-ts': [join(ROOT, 'dist/src/cli/main.js')],
  'npx tsc': [require.resolve('typescript/bin/tsc')],
  node: [],
};

const project = useProject();
const env = { XDG_DATA_HOME: join(project.folder, 'data') };
const blocks = (language: string) => codeBlocks('own-interfaces.md', language);

let bus: PrivateBus;
beforeAll(async () => (bus = await PrivateBus.start({ env })));
afterAll(() => bus.stop());

test("the page's files and commands give the output that it shows", async () => {
  // Each file's first line is a comment with its name.
  for (const code of [...blocks('xml'), ...blocks('ts')]) project.write(code.split(/\s/)[1]!, code);

  let output;
  for (const line of blocks('sh').join('').trim().split('\n')) {
    const [, program, args] = /^(npx \S+|node) (.*)$/.exec(line)!;
    const result = await project.node([...PROGRAMS[program!]!, ...args!.split(' ')], {
      ...env,
      DBUS_SESSION_BUS_ADDRESS: bus.address,
      FORCE_COLOR: '0',
    });
    expect({ line, ...result }).toEqual({ line, status: 0, output: expect.any(String) });
    output = result.output;
  }
  expect([output]).toEqual(blocks('text'));
});
