// Runs every released program against the library of this checkout, and prints what each one wrote.
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseAllDocuments } from 'yaml';
import { cloudFormationFacts, type Facts, kubernetesFacts } from './facts';
import { PROGRAMS } from './releases';

const load = createRequire(__filename);

function factsOf(program: (typeof PROGRAMS)[number]): Facts {
  const folder = mkdtempSync(join(tmpdir(), 'released-'));
  process.env.CDK8S_OUTDIR = process.env.CDK_OUTDIR = folder;
  try {
    const facts: Facts = { ...load(program.file).results };
    for (const file of readdirSync(folder).sort()) {
      const text = () => readFileSync(join(folder, file), 'utf8');
      if (file.endsWith('.yaml')) {
        const objects = parseAllDocuments(text()).map((document) => document.toJS());
        Object.assign(facts, kubernetesFacts(objects, { hasOwnParts: program.name.startsWith('own/') }));
      } else if (file.endsWith('.template.json')) {
        Object.assign(facts, cloudFormationFacts(file.replace('.template.json', ''), JSON.parse(text())));
      }
    }
    return facts;
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const programs = PROGRAMS.filter(({ name }) => !name.endsWith('.test.ts'));

// One fact to a line.
const entries = (facts: Facts) =>
  Object.entries(facts).map(([name, value]) => `    ${JSON.stringify(name)}: ${JSON.stringify(value)}`);
const blocks = programs.map((program) => `  "${program.name}": {\n${entries(factsOf(program)).join(',\n')}\n  }`);
console.log(`{\n${blocks.join(',\n')}\n}`);
