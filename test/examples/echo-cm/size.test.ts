import { readFileSync } from 'node:fs';

test('the echo CM takes at most 60 lines', () => {
  const source = readFileSync(require.resolve('../../../examples/echo-cm/main.ts'), 'utf8');
  expect(source.trimEnd().split('\n').length).toBeLessThanOrEqual(60);
});
