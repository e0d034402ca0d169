// Starts a cluster in Linux namespaces of its own, and runs commands inside them.
//
// The controllers listen on every interface, and the load tester runs whatever it is sent: hence a
// network with nothing but loopback. When the first process of a PID namespace ends, the kernel ends
// all the others: hence nothing is left running, however the runner ends.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';

const isRoot = process.getuid?.() === 0;

const resolverConfig = `nameserver 127.0.0.53
search svc.cluster.local cluster.local
options ndots:5
`;

export function requireSystemTools() {
  const sources = {
    unshare: 'util-linux',
    nsenter: 'util-linux',
    ip: 'iproute2',
    curl: 'curl',
    bash: 'bash',
    jq: 'jq',
  };
  for (const [tool, source] of Object.entries(sources)) {
    if (spawnSync(tool, ['--version']).error) {
      throw new Error(`The cluster suite needs Linux with \`${tool}\` (package ${source}) on the PATH.`);
    }
  }
}

/** The cluster runs until `stop()`, or until this process exits. Await `ready` before using it. */
export function startCluster({ programs, crds }) {
  const work = fs.mkdtempSync(join(tmpdir(), 'progressive-delivery-cluster-'));
  for (const dir of ['bin', 'logs', 'tmp']) fs.mkdirSync(join(work, dir));
  for (const [name, path] of Object.entries(programs)) fs.symlinkSync(path, join(work, 'bin', name));
  fs.writeFileSync(join(work, 'resolv.conf'), resolverConfig);
  const log = join(work, 'logs', 'fakes.log');

  const namespaces = [...(isRoot ? [] : ['--map-root-user']), '--net', '--mount', '--pid', '--fork', '--kill-child'];
  const setUp =
    'ip link set lo up && ip addr add 198.18.0.0/16 dev lo && mount --bind resolv.conf /etc/resolv.conf && exec "$@"';
  const fakes = ['fakes', '--binaries', join(work, 'bin'), '--crds', crds, '--work', work];
  const child = spawn('unshare', [...namespaces, 'sh', '-c', setUp, 'sh', ...fakes], {
    cwd: work,
    // None of the caller's environment, so that no real credentials or kubeconfig are within reach.
    env: { ...clusterEnv(work), HOME: work, TMPDIR: join(work, 'tmp'), GOGC: '300' },
    stdio: ['pipe', 'pipe', fs.openSync(log, 'w')],
    detached: true,
  });
  const ended = once(child, 'exit');
  const failure = ended.then(() => new Error(`The cluster stopped:\n${fs.readFileSync(log, 'utf8').slice(-3000)}`));

  return {
    pid: child.pid,
    work,
    failure,
    ready: Promise.race([once(child.stdout, 'data'), failure.then((error) => Promise.reject(error))]),
    async stop({ keepLogs }) {
      child.stdin.destroy();
      await failure;
      const kept = keepLogs ? ['logs'] : [];
      for (const entry of fs.readdirSync(work).filter((name) => !kept.includes(name))) {
        fs.rmSync(join(work, entry), { recursive: true });
      }
      if (!keepLogs) fs.rmdirSync(work);
    },
  };
}

/** Resolves to the command's exit code. */
export async function runInside({ pid, work }, command, env = {}) {
  const user = isRoot ? [] : ['--user', '--preserve-credentials'];
  const inherited = Object.entries(process.env).filter(([name]) => !/_proxy$/i.test(name));
  const child = spawn('nsenter', [`--target=${pid}`, ...user, '--net', '--mount', '--wd=.', ...command], {
    env: { ...Object.fromEntries(inherited), ...clusterEnv(work), ...env },
    stdio: 'inherit',
  });
  process.once('exit', () => child.kill('SIGKILL'));
  const [code] = await once(child, 'exit');
  return code ?? 1;
}

function clusterEnv(work) {
  return {
    PATH: [join(work, 'bin'), process.env.PATH].join(delimiter),
    KUBECONFIG: join(work, 'kubeconfig'),
    KUBECACHEDIR: join(work, 'kubectl-cache'),
    CLUSTER_LOGS: join(work, 'logs'),
  };
}
