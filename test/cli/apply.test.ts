import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { canary } from '../support/kubernetes';
import { cli } from './support';

const { objects, find } = canary({ steps: [{ weight: 30, pause: '5m' }], checks: 'none' });
const manifests = objects.map((object) => stringify(object)).join('---\n');

/** It answers `get` with `live`, and keeps a patch, and the arguments and the input of `apply`. */
const kubectl = (live: object[], failing = '') => `#!${process.execPath}
  const fs = require('node:fs');
  const args = process.argv.slice(2);
  const input = fs.readFileSync(0, 'utf8');
  if (args[0] === '${failing}') { process.stderr.write('Forbidden\\n'); process.exit(1); }
  const patchFile = args.find((arg) => arg.startsWith('--patch-file='))?.split('=')[1];
  if (patchFile) fs.copyFileSync(patchFile, 'patched');
  else if (args[0] === 'get') process.stdout.write(${JSON.stringify(JSON.stringify({ items: live }))});
  else fs.writeFileSync('applied', JSON.stringify({ args, objects: input.split('\\n').map((line) => JSON.parse(line)) }));
`;
const appliedIn = (cwd: string) => JSON.parse(readFileSync(join(cwd, 'applied'), 'utf8'));

test('applies every object, with the live weights, where it is told to', async () => {
  const live = structuredClone(find('VirtualService'));
  live.spec.http[0].route.forEach((backend, index) => (backend.weight = [70, 30][index]));
  const files = { kubectl: kubectl([live]), 'shop.yaml': manifests };
  const { status, cwd } = await cli(files, ['apply', 'shop.yaml', '--context', 'staging', '--server-side']);
  expect(status).toBe(0);
  expect(appliedIn(cwd)).toEqual({
    args: expect.arrayContaining(['apply', '--server-side', '--context=staging']),
    objects: objects.map((object) => (object.kind === 'VirtualService' ? live : object)),
  });
});

test('applies nothing when it cannot read the live weights', async () => {
  const { status, stderr, cwd } = await cli({ kubectl: kubectl([], 'get'), 'shop.yaml': manifests }, ['apply', '.']);
  expect([status, stderr]).toEqual([1, 'Forbidden\nkubectl get failed.\n']);
  expect(() => appliedIn(cwd)).toThrow('ENOENT');
});

describe('a workload that no longer states its replicas', () => {
  const LAST_APPLIED = 'kubectl.kubernetes.io/last-applied-configuration';
  const declared = { apiVersion: 'apps/v1', kind: 'Deployment', metadata: { name: 'shop' }, spec: { paused: false } };
  const sized = (replicas: number) => ({ ...declared, spec: { ...declared.spec, replicas } });
  const owner = (manager: string, ...fields: string[]) => ({
    manager,
    fieldsV1: { 'f:spec': Object.fromEntries(fields.map((field) => [`f:${field}`, {}])) },
  });
  const live = (replicas: number, last: object, ...managedFields: object[]) => ({
    ...sized(replicas),
    metadata: { name: 'shop', annotations: { [LAST_APPLIED]: JSON.stringify(last) }, managedFields },
  });
  const stated = (replicas: number) =>
    live(
      replicas,
      sized(replicas),
      owner('kubectl-client-side-apply', 'paused', 'replicas'),
      owner('helm', 'replicas'),
    );
  const applyOver = (now: object, failing = '') =>
    cli({ kubectl: kubectl([now], failing), 'shop.yaml': stringify(declared) }, ['apply', 'shop.yaml']);

  test('keeps its pods, since both records of the last apply forget their number', async () => {
    const { status, stdout, cwd } = await applyOver(stated(6));
    expect([status, stdout]).toEqual([
      0,
      'Deployment shop no longer states its replicas, and keeps the 6 that it has.\n',
    ]);
    expect(JSON.parse(readFileSync(join(cwd, 'patched'), 'utf8')).metadata).toEqual({
      annotations: { [LAST_APPLIED]: JSON.stringify(declared) },
      managedFields: [owner('kubectl-client-side-apply', 'paused'), owner('helm', 'replicas')],
    });
    expect(appliedIn(cwd).objects).toEqual([declared]);
  });

  test.each([
    ['has no pods, and needs a first for its autoscaler to start', stated(0)],
    ['has long been scaled by an autoscaler', live(6, declared, owner('kube-controller-manager', 'replicas'))],
  ])('is left to the apply if it %s', async (_what, now) => {
    const { status, cwd } = await applyOver(now);
    expect([status, existsSync(join(cwd, 'patched'))]).toEqual([0, false]);
  });

  test('is not applied if the records cannot be changed', async () => {
    const { status, cwd } = await applyOver(stated(6), 'patch');
    expect([status, existsSync(join(cwd, 'applied'))]).toEqual([1, false]);
  });
});

test.each([
  ['no folder', {}, 'dist', 2, /No manifests can be read from .*dist/],
  ['an empty file', { 'a.yaml': '# nothing\n' }, '.', 2, /it holds none/],
  ['a file that does not parse', { 'a.yaml': 'a: [' }, '.', 2, /a.yaml: Flow sequence/],
  ['another kind of file', { 'package.json': '{}' }, '.', 2, /package.json is not a Kubernetes manifest/],
  ['no kubectl', { 'a.yaml': manifests }, '.', 1, /kubectl is not on the PATH/],
])('says so when there is %s', async (_what, files, path, status, message) => {
  expect(await cli(files, ['apply', path])).toMatchObject({ status, stderr: expect.stringMatching(message) });
});
