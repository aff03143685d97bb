const base = require('../../jest.config');

/** @type {import('jest').Config} */
module.exports = {
  ...base,
  rootDir: '../..',
  testMatch: ['<rootDir>/test/desktops/**/*.test.ts'],
  testPathIgnorePatterns: [],
  // A desktop is heavy, and a test takes many steps, each of which gives up by itself.
  maxWorkers: 1,
  testTimeout: 300_000,
  verbose: true,
};
