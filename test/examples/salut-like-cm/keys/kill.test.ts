import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { openKeys } from '../../../../examples/salut-like-cm/keys/open-keys';
import { useDataHome } from './data-home';
import { useProgram } from './program';

const { home, at } = useDataHome();
const [node, writer] = useProgram('writer');

test.each([
  ['with half of its own key written', 1, undefined],
  ['with its own key just in place', 2, undefined],
  ['with half of a first record written', 3, undefined],
  ['with that just in place', 4, '1'],
  ['with half of its replacement written', 5, '1'],
  ['with the replacement just in place', 6, '2'],
])('a process that is killed %s leaves a sound store', async (_, step, digit) => {
  expect(spawnSync(node, [writer, home(), String(step)]).signal).toBe('SIGKILL');
  const stored = step > 1 ? readFileSync(at('identity.pem'), 'utf8') : undefined;
  const { identity, known } = await openKeys('ada', home());
  expect(identity.temporary).toBe(false);
  if (stored) expect(stored).toContain(identity.key);
  expect(known.get('bob@b')?.verifiedKey).toBe(digit?.repeat(64));
});
