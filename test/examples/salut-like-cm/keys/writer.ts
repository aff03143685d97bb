// A program that changes Bob's key for ever, and is killed at its Nth step on the disk: writer.ts DATA_HOME N
import files from 'node:fs/promises';
import { openKeys } from '../../../../examples/salut-like-cm/keys/open-keys';

const [dataHome, fatalStep] = process.argv.slice(2);
let steps = 0;

function step() {
  if (++steps === Number(fatalStep)) process.kill(process.pid, 'SIGKILL');
}

const { writeFile, link, rename } = files;
Object.assign(files, {
  async writeFile(path: string, text: string, options: object) {
    await writeFile(path, text.slice(0, text.length / 2), options);
    step();
    await writeFile(path, text);
  },
  link: (from: string, to: string) => link(from, to).then(step),
  rename: (from: string, to: string) => rename(from, to).then(step),
});

async function main() {
  const { known } = await openKeys('ada', dataHome);
  for (let n = 1; ; n++) await known.verify('bob@b', String(n % 10).repeat(64));
}
void main();
