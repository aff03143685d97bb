import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { Lan } from '../../lab';

const CHAT = [process.execPath, resolve('dist/src/cli/main.js'), 'chat'];

let lan: Lan;
beforeEach(async () => void (lan = await Lan.start()));
afterEach(() => lan.close());

test('a script sends files to another host, which declines one and saves the others', async () => {
  const [one, two] = await Promise.all([lan.addHost('one'), lan.addHost('two')]);
  const data = randomBytes(3_000_000);
  for (const [name, bytes] of Object.entries({ 'a b.bin': data, empty: '', unwanted: 'x' })) {
    writeFileSync(join(one.home, name), bytes);
  }
  const bob = two.start([...CHAT, 'published-name=bob']);
  bob.write('/accept ada@one\n/accept\n/decline\n');
  await bob.waitFor('Online as');
  const ada = one.start([...CHAT, 'published-name=ada']);
  ada.write('/send bob@two ~/a b.bin\n/msg bob@two\n/send ~/empty\n/send ~/unwanted\n');
  await expect(ada.output()).rejects.toThrow('!! Not sent to bob@two: unwanted: they declined');
  expect(ada.stdout.match(/-- Sent /g)).toHaveLength(2);
  await bob.output();
  expect(readdirSync(join(two.home, 'Downloads'))).toEqual(['a b.bin', 'empty']);
  expect(readFileSync(join(two.home, 'Downloads', 'a b.bin')).equals(data)).toBe(true);
});
