/** The declarations of each entry point, by the name of its report. */
export const ENTRY_POINTS = {
  root: 'build/index.d.ts',
  aws: 'build/aws/index.d.ts',
  testing: 'build/testing/index.d.ts',
  extend: 'build/extend/index.d.ts',
};
