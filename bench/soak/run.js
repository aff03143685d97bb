// The soak is TypeScript because it stands on the tests' lab.
require('tsx/cjs');

require('../../scripts/require-isolation')();
require('./main.ts');
