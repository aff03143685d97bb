import { resolve } from 'node:path';
import { useDataFolders } from '../../client/use-data-folders';
import { Program } from '../../lab';

const { install } = useDataFolders();

async function listWithoutBus(...args: string[]) {
  const env = { ...process.env, DBUS_SESSION_BUS_ADDRESS: `unix:path=${process.env.XDG_DATA_HOME}/no-bus` };
  const list = new Program([process.execPath, resolve('dist/src/cli/main.js'), 'list', ...args], env);
  return { status: await list.exited, stdout: list.stdout, stderr: list.stderr };
}

test('the files are shown, and a broken one is named', async () => {
  const good = install('good', '[Protocol a]\nEnglishName=A\nparam-account=s required\nparam-port=q\ndefault-port=7');
  const bad = install('bad', '[Protocol a]\nparam-account');
  const { status, stdout, stderr } = await listWithoutBus();
  expect(stdout).toBe(`bad (unreadable)

good (from ${good})
  a: A
    account  string   required
    port     uint16   default 7
`);
  expect(stderr).toContain('showing only .manager files');
  expect(stderr).toContain(`${bad}:2: expected key=value`);
  expect(status).toBe(1);
});

test('no control character reaches the terminal, and JSON loses none', async () => {
  const nasty = 'a\x1b[2J\x9b\x7f\u202eé😀';
  install('x', `[Protocol a]\nEnglishName=${nasty}\nparam-${nasty}=s ${nasty}\ndefault-${nasty}=${nasty}`);
  install(nasty, '');
  const [text, json] = await Promise.all([listWithoutBus(), listWithoutBus('--json')]);
  for (const { stdout, stderr } of [text, json]) expect(stdout + stderr).not.toMatch(/(?!\n)[\p{Cc}\u202e]/u);
  expect(JSON.parse(json.stdout)).toMatchObject([
    { name: nasty },
    { name: 'x', source: 'file', protocols: [{ englishName: nasty, parameters: [{ name: nasty, default: nasty }] }] },
  ]);
});

test('JSON keeps 64 bits, and an empty list is no failure', async () => {
  expect(await listWithoutBus('--json')).toMatchObject({ status: 0, stdout: '[]\n' });
  install('x', '[Protocol a]\nparam-n=t\ndefault-n=18446744073709551615');
  expect((await listWithoutBus('--json')).stdout).toContain('"default": "18446744073709551615"');
});
