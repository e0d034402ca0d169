// Jest's transformer. It only strips types, so `jest.mock` is not hoisted above the imports.
const { createHash } = require('node:crypto');
const { transformSync, version } = require('esbuild');

const options = {
  loader: 'ts',
  format: 'cjs',
  target: 'es2022',
  // As in the built package, a write to a frozen object throws.
  tsconfigRaw: { compilerOptions: { alwaysStrict: true } },
  // Jest's modules are CommonJS, so `import()` has to become `require`.
  supported: { 'dynamic-import': false },
  sourcemap: 'both',
};

module.exports = {
  process: (source, path) => transformSync(source, { ...options, sourcefile: path }),
  getCacheKey: (source, path, { instrument }) =>
    createHash('sha256')
      .update(JSON.stringify([version, options, instrument, path, source]))
      .digest('hex'),
};
