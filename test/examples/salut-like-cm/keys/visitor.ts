// A program that meets and verifies each NAME, and prints what it then knows: visitor.ts DATA_HOME NAME...
import { openKeys } from '../../../../examples/salut-like-cm/keys/open-keys';

const [dataHome, ...names] = process.argv.slice(2);
const KEY = '1'.repeat(64);

async function main() {
  const { identity, known } = await openKeys('ada', dataHome);
  const refusals: string[] = [];
  for (const name of names) {
    known.see(name, KEY, name);
    await known.verify(name, KEY).catch((error: Error) => refusals.push(error.message));
  }
  await known.settled();
  const { fingerprint, temporary } = identity;
  console.log(JSON.stringify({ fingerprint, temporary, known: known.list(), refusals }));
}
void main();
