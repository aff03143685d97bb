/** @type {import('jest').Config} */
module.exports = {
  roots: ['<rootDir>/src', '<rootDir>/test'],
  // 151001 asks for esModuleInterop, which TypeScript 6 always has.
  transform: { '\\.ts$': ['ts-jest', { diagnostics: { ignoreCodes: [151001] } }] },
  testTimeout: 30_000,
};
