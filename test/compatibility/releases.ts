// Each folder of `released/` is named after a commit that users have, and never follows the library:
// - `programs/` holds its examples and parts of a user's own, but for those that an earlier release has already.
// - `record.json` is what `npx tsx test/compatibility/run.ts` printed in that commit, with this folder copied in
//   while the release was the newest.
// - `api/` is a copy of its API reports.
// When a test here fails, an upgrade would break a user: mend the library.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';

/** The oldest comes first. */
export const RELEASES = ['cb4c31a', '95ab17b'] as const;

export const fileOf = (release: string, ...path: string[]) => join(__dirname, 'released', release, ...path);

/** The programs of every release. A record knows each by its `name`. */
export const PROGRAMS = RELEASES.flatMap((release) =>
  readdirSync(fileOf(release, 'programs'), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.ts'))
    .sort()
    .map((name) => ({ name, file: fileOf(release, 'programs', name) })),
);
