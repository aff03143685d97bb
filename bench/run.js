// The benchmark is TypeScript because it stands on the tests' lab.
require('tsx/cjs');

// Such variables change how long every Node takes to start, and so would flatter the ratio to a bare one.
for (const name of Object.keys(process.env)) if (name.startsWith('NODE_')) delete process.env[name];

require('../scripts/require-isolation')();
require('./main.ts');
