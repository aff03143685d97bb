const js = require('@eslint/js');
const { defineConfig } = require('eslint/config');
const globals = require('globals');
const typescript = require('typescript-eslint');
const noForeignInternals = require('./scripts/no-foreign-internals');

/** Both sides of the bus stand on these. A folder imports only from those listed before it. */
const SHARED = ['spec', 'log', 'lifetime', 'bus', 'handles', 'manager-file', 'activation'];
const BASES = ['base-channel', 'base-connection'];
/** These are written on the public API alone, as an author's mixins are. */
const MIXINS = [
  'text-mixin',
  'group-mixin',
  'room-config',
  'room-mixins',
  'file-transfer',
  'authentication',
  'contact-mixins',
  'irc-command',
  'sidecars',
  'tubes',
];
const SERVICE = [...BASES, 'core', ...MIXINS, 'protocols', 'base-connection-manager'];
const LAYERS = [...SHARED, ...SERVICE, 'client', 'testing', 'cli'];
/** The folders of src/client, and then its factory, which makes the objects of them all. */
const CLIENT = [
  'proxy',
  'managers',
  'contacts',
  'channels',
  'tubes',
  'connections',
  'prompts',
  'accounts',
  'dispatch',
  'client-factory',
];

const PUBLIC_ONLY = {
  regex: `^(\\.\\./)+((${[...SHARED.slice(1), ...BASES].join('|')})(/|$)|(core|${MIXINS.join('|')})/)`,
  message: "A mixin imports what an author can: '../core', the spec, and another mixin folder's index.",
};
const NO_INTERNAL = { regex: 'base-channel/internal$', message: 'These keys are private to the base classes.' };

const forbid = (files, ...patterns) => ({ files, rules: { 'no-restricted-imports': ['error', { patterns }] } });

function layerRule(layer, index) {
  const barred = [...LAYERS.slice(index + 1), ...(layer === 'client' ? SERVICE : []), 'index'];
  return forbid(
    [`src/${layer}/**`],
    { regex: `^(\\.\\./)+(${barred.join('|')})(/|$)`, message: 'This import goes against the layers.' },
    { regex: '^telepathy-ts', message: 'The framework imports itself by relative path.' },
    ...(MIXINS.includes(layer) ? [PUBLIC_ONLY] : []),
    ...(BASES.includes(layer) ? [] : [NO_INTERNAL]),
    ...(layer === 'bus' ? [] : [{ group: ['dbus-next'], message: 'Only src/bus imports dbus-next.' }]),
  );
}

/** An object knows its owner, as a channel does its connection, so types alone may be imported from further on. */
function clientRule(folder, index) {
  const regex = `^\\.\\./(${[...CLIENT.slice(index + 1), 'index'].join('|')})(/|$)`;
  const patterns = [{ regex, allowTypeImports: true, message: "This import goes against the client's layers." }];
  return {
    files: [`src/client/${folder}/*.ts`],
    rules: { '@typescript-eslint/no-restricted-imports': ['error', { patterns }] },
  };
}

module.exports = defineConfig(
  { ignores: ['**/dist', 'coverage', 'reference'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['{src,examples}/**/*.ts'],
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/no-confusing-void-expression': 'off',
      '@typescript-eslint/no-invalid-void-type': 'off',
      // It takes methods under different symbols for overloads of one.
      '@typescript-eslint/unified-signatures': 'off',
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
    },
  },
  {
    files: ['{test,bench}/**/*.ts'],
    extends: [typescript.configs.recommended],
    languageOptions: { globals: globals.jest },
  },
  LAYERS.map(layerRule),
  CLIENT.map(clientRule),
  {
    files: [`src/{${MIXINS.join(',')}}/**/*.ts`, 'examples/**/*.ts'],
    plugins: { local: { rules: { 'no-foreign-internals': noForeignInternals } } },
    rules: { 'local/no-foreign-internals': 'error' },
  },
  forbid(['examples/**'], {
    regex: '^(\\.|telepathy-ts).*/(src|dist)/|^dbus-next$',
    message: 'Examples use only the public entry points.',
  }),
);
