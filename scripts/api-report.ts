import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { Extractor, ExtractorConfig, ExtractorLogLevel } from '@microsoft/api-extractor';
import { ENTRY_POINTS } from './api-entry-points';

/** Every type that a user can reach from each entry point, named or not, by the file that records it. */
export function apiReports(): Record<string, string> {
  const folder = mkdtempSync(join(tmpdir(), 'api-'));
  try {
    const reports = Object.entries(ENTRY_POINTS).map(([name, entry]) => [
      `api/${name}.api.md`,
      report(name, entry, folder),
    ]);
    return Object.fromEntries(reports);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function report(name: string, entry: string, folder: string): string {
  const quiet = { default: { logLevel: ExtractorLogLevel.None, addToApiReportFile: false } };
  const config = ExtractorConfig.prepare({
    configObjectFullPath: undefined,
    packageJsonFullPath: resolve('package.json'),
    configObject: {
      projectFolder: resolve('.'),
      mainEntryPointFilePath: resolve(entry),
      newlineKind: 'lf',
      compiler: { overrideTsconfig: { compilerOptions: { module: 'node16', skipLibCheck: true }, files: [entry] } },
      apiReport: {
        enabled: true,
        reportFileName: name,
        reportFolder: folder,
        reportTempFolder: folder,
        includeForgottenExports: true,
        tagsToReport: { '@experimental': true },
      },
      messages: { extractorMessageReporting: quiet, tsdocMessageReporting: quiet },
    },
  });
  const { succeeded } = Extractor.invoke(config, {
    localBuild: true,
    messageCallback: (message) => (message.handled = true),
  });
  if (!succeeded) throw new Error(`API Extractor could not read ${entry}.`);
  return readFileSync(join(folder, `${name}.api.md`), 'utf8');
}
