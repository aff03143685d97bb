import { readdirSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';

const read = (file) => readFileSync(file, 'utf8');

test.each(['dist/examples/salut-like-cm/main.js', 'examples/irc-cm/dist/main.js'])(
  '%s loads no other file, once it has reached the bus',
  (daemon) => {
    const code = read(daemon).replace(/^\s*(\/\/|\*).*$/gm, '');
    const loaded = [...code.matchAll(/(?<![\w.])(?:require|import)\((.*?)\)/g)].map(([, name]) => name.slice(1, -1));
    expect(loaded.filter((name) => !isBuiltin(name))).toEqual(['dbus-next']);
  },
);

test('the library sets no V8 flags', () => {
  const files = readdirSync('dist/src', { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith('.js'));
  expect(files).toContain('index.js');
  expect(files.filter((file) => read(`dist/src/${file}`).includes('setFlagsFromString'))).toEqual([]);
});
