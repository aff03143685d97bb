const js = require('@eslint/js');
const { defineConfig } = require('eslint/config');
const globals = require('globals');
const typescript = require('typescript-eslint');

/** Both sides of the bus stand on these. A folder imports only from those listed before it. */
const SHARED = ['spec', 'log', 'lifetime', 'bus', 'handles', 'manager-file'];
const SERVICE = [
  'base-channel',
  'text-mixin',
  'group-mixin',
  'room-config',
  'room-mixins',
  'file-transfer',
  'base-connection',
  'authentication',
  'contact-mixins',
  'protocols',
  'base-connection-manager',
];
const LAYERS = [...SHARED, ...SERVICE, 'client', 'testing', 'cli'];

const forbid = (files, ...patterns) => ({ files, rules: { 'no-restricted-imports': ['error', { patterns }] } });

function layerRule(layer, index) {
  const barred = [...LAYERS.slice(index + 1), ...(layer === 'client' ? SERVICE : []), 'index'];
  return forbid(
    [`src/${layer}/**`],
    { regex: `^(\\.\\./)+(${barred.join('|')})(/|$)`, message: 'This import goes against the layers.' },
    { regex: '^telepathy-ts', message: 'The framework imports itself by relative path.' },
    ...(layer === 'bus' ? [] : [{ group: ['dbus-next'], message: 'Only src/bus imports dbus-next.' }]),
  );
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
  forbid(['examples/**'], {
    regex: '^(\\.|telepathy-ts).*/(src|dist)/|^dbus-next$',
    message: 'Examples use only the public entry points.',
  }),
);
