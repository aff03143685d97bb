const { availableParallelism } = require('node:os');

/** @type {import('jest').Config} */
module.exports = {
  roots: ['<rootDir>/test', '<rootDir>/src', '<rootDir>/examples'],
  testMatch: ['<rootDir>/test/**/*.test.ts'],
  // These have a configuration and a command of their own.
  testPathIgnorePatterns: ['/node_modules/', '<rootDir>/test/desktops/'],
  globalSetup: '<rootDir>/scripts/require-isolation.js',
  // The default is named after the uid, and in a user namespace every user is root.
  cacheDirectory: '<rootDir>/node_modules/.cache/jest',
  // Most tests wait on peers, so no core is kept spare.
  maxWorkers: Math.min(availableParallelism(), 8),
  // 151001 asks for esModuleInterop, which TypeScript 6 always has.
  transform: { '\\.ts$': ['ts-jest', { diagnostics: { ignoreCodes: [151001] } }] },
  // Examples import the package by name, as an outside author would. Tests run them against the source.
  moduleNameMapper: {
    '^telepathy-ts$': '<rootDir>/src/index.ts',
    '^telepathy-ts/(client|spec|testing)$': '<rootDir>/src/$1/index.ts',
  },
  testTimeout: 60_000,
};
