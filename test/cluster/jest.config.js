const { transform, moduleNameMapper, sandboxInjectedGlobals } = require('../../jest.config.js');

/** @type {import('jest').Config} */
module.exports = {
  rootDir: '../..',
  roots: ['<rootDir>/test/cluster'],
  testMatch: ['**/suite.test.ts'],
  transform,
  moduleNameMapper,
  sandboxInjectedGlobals,
  // The tests take turns by themselves.
  maxConcurrency: 10_000,
  verbose: false,
  reporters: ['default', '<rootDir>/test/cluster/runner/failures.mjs'],
};
