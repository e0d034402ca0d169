// Runs Jest inside a cluster.
import * as fs from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { readAttempt } from './attempt.mjs';
import { runInside } from './cluster.mjs';
import { suiteDir } from './programs.mjs';

const jest = createRequire(import.meta.url).resolve('jest/bin/jest');

/** @returns {Promise<import('./attempt.mjs').Attempt>} */
export async function runSuite(cluster, selection, concurrency) {
  // A cluster that is kept up must not answer with the files of an earlier run.
  const folder = fs.mkdtempSync(join(cluster.work, 'results-'));
  const [reportFile, recordFile] = ['report.json', 'record.json'].map((name) => join(folder, name));
  const flags = ['--config', join(suiteDir, 'jest.config.js'), '--runInBand', '--json', '--outputFile', reportFile];
  const env = { CLUSTER_RUN: JSON.stringify({ selection, concurrency, recordFile }) };
  const exitCode = await runInside(cluster, [process.execPath, jest, ...flags], env);
  return readAttempt({ exitCode, report: readIfWritten(reportFile), record: readIfWritten(recordFile) });
}

function readIfWritten(file) {
  return fs.existsSync(file) ? JSON.parse(fs.readFileSync(file, 'utf8')) : undefined;
}
