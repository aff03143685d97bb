import { join } from 'node:path';
import { generateSources } from '../../../src/cli/generate/generate-sources';
import { TP_NAMESPACE } from '../../../src/cli/xml-tree';
import { ROOT, useProject } from '../../support/project';

const { node, tsc, write } = useProject();
const xml = (members: string, name = 'Lamp') =>
  `<node xmlns:tp="${TP_NAMESPACE}">\n<interface name="com.example.${name}">${members}</interface></node>`;

test.each([
  [xml('<method name="A"><arg type="a"/></method>'), "invalid signature 'a'"],
  [xml('<method name="A"><arg type="s" direction="output"/></method>'), "'output' is not a valid direction"],
  [xml('<property name="A" type="s" access=""/>'), "'' is not a valid access"],
  [xml('<signal name="A"/><signal name="A"/>'), 'there are two signals A'],
  [xml('<method/>'), '<method> needs a name'],
  [xml('', 'Variant'), 'generated code needs the name Variant'],
])('a mistake is reported with its place (%#)', (text, message) => {
  expect(() => generateSources(new Map([['lamp.xml', text]]), { runtime: 'x', extension: '' })).toThrow(
    `lamp.xml:2: ${message}`,
  );
});

test("an author's code compiles against the output and our declarations, and wrong types do not", async () => {
  write(
    'lamp.xml',
    xml('<method name="Dim"><arg type="a{us}"/><arg name="default" type="b" direction="out"/></method>'),
  );
  write(
    'fan.xml',
    xml(
      `<tp:enum name="Fan_Speed"><tp:enumvalue suffix="Low" value="1"/></tp:enum>
    <property name="Speed" type="u" tp:type="Fan_Speed" access="read"/>`,
      'Fan',
    ),
  );
  const cli = join(ROOT, 'dist/src/cli/main.js');
  expect(await node([cli, 'generate', 'lamp.xml', 'fan.xml', '--out', 'out'])).toMatchObject({ status: 0 });

  write(
    'author.ts',
    `
    import { param, type Handlers, type ParameterValues } from 'telepathy-ts';
    import { Fan, FanSpeed, Lamp } from './out';
    export const lamp: Handlers<typeof Lamp> = { Dim: (levels) => levels.has(1) };
    export const fan: Handlers<typeof Fan> = { Speed: () => FanSpeed.Low };
    // @ts-expect-error
    export const wrong: Handlers<typeof Lamp> = { Dim: (levels: string) => true };

    const specs = { port: param.uint16({ default: 7 }), key: param.string(), old: param.byte({ obsolete: true }) };
    declare const values: ParameterValues<typeof specs>;
    values satisfies { port: number; key?: string };
    // @ts-expect-error
    values.key.length;
    // @ts-expect-error
    values.old;`,
  );
  expect(await tsc('--noEmit', '--lib', 'es2023', 'author.ts')).toEqual({ status: 0, output: '' });
}, 180_000);

test('the output runs in a package of ES modules', async () => {
  write('modern/package.json', '{ "type": "module" }');
  write('modern/lamp.xml', xml('<method name="Dim"/>'));
  write(
    'modern/main.ts',
    `import { ChannelType } from 'telepathy-ts';
    import { Lamp } from './out/index.js';
    console.log(Lamp.name, ChannelType.Text);`,
  );
  await node([join(ROOT, 'dist/src/cli/main.js'), 'generate', 'modern/lamp.xml', '--out', 'modern/out']);
  expect(await tsc('--skipLibCheck', 'modern/main.ts')).toEqual({ status: 0, output: '' });
  expect((await node(['modern/main.js'])).output).toBe(
    'com.example.Lamp org.freedesktop.Telepathy.Channel.Type.Text\n',
  );
}, 180_000);
