// The benchmark is TypeScript because it stands on the tests' lab. It is transpiled as it loads, as Jest does.
const { readFileSync } = require('node:fs');
const { transpileModule } = require('typescript');

require.extensions['.ts'] = (module, fileName) => {
  const compilerOptions = { module: 'commonjs', target: 'es2023', esModuleInterop: true };
  module._compile(transpileModule(readFileSync(fileName, 'utf8'), { fileName, compilerOptions }).outputText, fileName);
};

// Such variables change how long every Node takes to start, and so would flatter the ratio to a bare one.
for (const name of Object.keys(process.env)) if (name.startsWith('NODE_')) delete process.env[name];

require('../scripts/require-isolation')();
require('./main.ts');
