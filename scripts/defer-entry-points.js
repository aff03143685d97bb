// Makes the built entry points load each module when one of its exports is first used, so that a daemon pays only for
// the mixins and descriptors that it has. This is what `import defer` will do once Node and CommonJS output have it.
const { existsSync, readFileSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');

const ENTRY_POINTS = ['index.js', 'client/index.js', 'spec/index.js', 'spec/generated/index.js'];

const DEFER = `
function defer(load) {
  let loaded;
  return new Proxy({}, { get: (_, name) => (loaded ??= load())[name] });
}
`;

// For `export { a } from './b'`, tsc writes one such line, and a getter that reads `a` from it.
const EAGER = /^var (\w+) = (require\("[^"]+"\));$/gm;

for (const file of ENTRY_POINTS.map((name) => join(__dirname, '../dist/src', name)).filter(existsSync)) {
  const code = readFileSync(file, 'utf8');
  if (!code.includes(DEFER)) writeFileSync(file, code.replace(EAGER, 'var $1 = defer(() => $2);') + DEFER);
}
