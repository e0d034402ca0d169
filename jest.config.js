/** @type {import('jest').Config} */
module.exports = {
  roots: ['<rootDir>/test', '<rootDir>/examples'],
  testMatch: ['**/*.test.ts'],
  testPathIgnorePatterns: [
    '<rootDir>/test/cluster/suite.test.ts',
    '<rootDir>/test/package/',
    '<rootDir>/test/aws/outside/',
  ],
  globalSetup: '<rootDir>/scripts/build-handlers.mjs',
  transform: { '\\.(ts|mjs)$': require.resolve('./test/support/transform.js') },
  // Reaching a global through Jest's sandbox is slow, and the simulator's loops use these.
  sandboxInjectedGlobals: ['Math', 'Infinity'],
  moduleNameMapper: {
    '^cdk-progressive-delivery$': '<rootDir>/lib/index.ts',
    '^cdk-progressive-delivery/(aws|testing|extend)$': '<rootDir>/lib/$1/index.ts',
  },
};
