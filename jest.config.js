/** @type {import('jest').Config} */
module.exports = {
  roots: ['<rootDir>/test', '<rootDir>/src', '<rootDir>/examples'],
  testMatch: ['<rootDir>/test/**/*.test.ts'],
  transform: { '\\.ts$': 'ts-jest' },
  // Examples import the package by name, as an outside author would. Tests run them against the source.
  moduleNameMapper: {
    '^telepathy-ts$': '<rootDir>/src/index.ts',
    '^telepathy-ts/(client|spec|testing)$': '<rootDir>/src/$1/index.ts',
  },
  testTimeout: 60_000,
};
