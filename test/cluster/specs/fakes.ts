// The fakes themselves, on manifests written by hand: every other test trusts them.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { clusterTest, eventually, outages, run, sleep, type KubeObject } from '../harness';
import { deployment, ingress, object, startColours, valueOf } from '../hand-written';

clusterTest('fakes: Istio takes the first matching route, and counts on both sides', { meshed: true }, async (ns) => {
  const to = (host: string, weight?: number) => ({ destination: { host }, weight });
  await startColours(
    ns,
    object('networking.istio.io/v1', 'VirtualService', 'shop', {
      hosts: [ns.host, 'blue'],
      gateways: ['mesh', 'istio-system/public'],
      http: [
        { match: [{ headers: { cookie: { regex: '^(.*; )?beta=1(;.*)?$' } } }], route: [to('green')] },
        { match: [{ uri: { prefix: '/void' } }], route: [to('blue', 70), to('none', 30)] },
        {
          match: [{ method: { exact: 'HEAD' } }],
          route: [to('blue')],
          mirror: { host: 'green' },
          mirrorPercentage: { value: 20 },
        },
        { route: [to('blue', 75), to('green', 25)] },
      ],
    }),
  );
  const edge = { via: 'istio', host: ns.host } as const;
  expect((await ns.send(edge)).served).toEqual({ blue: 75, green: 25 });
  expect((await ns.send({ via: 'mesh', host: 'blue' })).served).toEqual({ blue: 75, green: 25 });
  expect((await ns.send({ via: 'service', host: 'blue' })).served).toEqual({ blue: 100 });
  expect((await ns.send({ ...edge, headers: { Cookie: 'a=b; beta=1' } })).served).toEqual({ green: 100 });
  expect(await ns.send({ ...edge, path: '/void' })).toMatchObject({ served: { blue: 70 }, unserved: 30 });
  expect(await ns.send({ ...edge, method: 'HEAD' })).toMatchObject({
    served: { blue: 100 },
    mirrored: { green: 20 },
  });
  expect((await ns.send({ ...edge, host: 'other.example.com' })).statuses).toEqual({ 404: 100 });

  const green = `destination_workload_namespace="${ns.name}",destination_workload="green"`;
  await valueOf(ns, `sum(istio_requests_total{${green},reporter="destination"}) == 170`);
  expect(await valueOf(ns, `sum(istio_requests_total{${green},reporter="source"})`)).toBe(150);
  expect(await ns.query(`istio_requests_total{${green},response_code="500"}`)).toEqual([]);
});

clusterTest('fakes: ingress-nginx asks the header, the cookie, then the weight', {}, async (ns) => {
  const backend = (name: string) => [{ name, port: { number: 80 } }];
  const canary = 'nginx.ingress.kubernetes.io/canary';
  await startColours(
    ns,
    ingress(ns, 'shop', 'nginx', backend('blue'), {
      'nginx.ingress.kubernetes.io/mirror-target': `http://green.${ns.name}.svc.cluster.local:80$request_uri`,
    }),
    ingress(ns, 'shop-canary', 'nginx', backend('green'), {
      [canary]: 'true',
      [`${canary}-weight`]: '10',
      [`${canary}-by-header`]: 'x-beta',
      [`${canary}-by-cookie`]: 'beta',
    }),
  );
  const edge = { via: 'nginx', host: ns.host } as const;
  expect(await ns.send(edge)).toMatchObject({ served: { blue: 90, green: 10 }, mirrored: { green: 100 } });
  expect((await ns.send({ ...edge, headers: { cookie: 'beta=always' } })).served).toEqual({ green: 100 });
  const both = { cookie: 'beta=always', 'x-beta': 'never' };
  expect((await ns.send({ ...edge, headers: both })).served).toEqual({ blue: 100 });

  const requests = `nginx_ingress_controller_requests{namespace="${ns.name}",ingress="shop",service="blue"`;
  await valueOf(ns, `${requests},canary=""} == 190`);
  expect(await valueOf(ns, `${requests},canary="${ns.name}-green-80"}`)).toBe(110);
});

clusterTest('fakes: an ALB follows its action and condition annotations', {}, async (ns) => {
  const forward = (weights: Record<string, number>) => {
    const targetGroups = Object.entries(weights).map(([serviceName, weight]) => ({
      serviceName,
      servicePort: '80',
      weight,
    }));
    return JSON.stringify({ type: 'forward', forwardConfig: { targetGroups } });
  };
  const actions = ['beta', 'shop'].map((name) => ({ name, port: { name: 'use-annotation' } }));
  await startColours(
    ns,
    ingress(ns, 'shop', 'alb', actions, {
      'alb.ingress.kubernetes.io/actions.shop': forward({ blue: 95, green: 5 }),
      'alb.ingress.kubernetes.io/actions.beta': forward({ green: 100 }),
      'alb.ingress.kubernetes.io/conditions.beta': JSON.stringify([
        { field: 'http-header', httpHeaderConfig: { httpHeaderName: 'Cookie', values: ['*beta=1*'] } },
      ]),
    }),
  );
  const edge = { via: 'alb', host: ns.host } as const;
  expect((await ns.send(edge)).served).toEqual({ blue: 95, green: 5 });
  expect((await ns.send({ ...edge, headers: { cookie: 'a=b; beta=1' } })).served).toEqual({ green: 100 });
});

clusterTest('fakes: Gateway API takes the most specific rule', {}, async (ns) => {
  const to = (name: string, weight = 1) => ({ name, port: 80, weight });
  const route = (kind: string, name: string, spec: KubeObject) =>
    object('gateway.networking.k8s.io/v1', kind, name, spec);
  const mirror = { backendRef: { name: 'green', port: 80 }, fraction: { numerator: 1, denominator: 50 } };
  await startColours(
    ns,
    route('HTTPRoute', 'edge', {
      parentRefs: [{ name: 'public' }],
      hostnames: [ns.host],
      rules: [
        { backendRefs: [to('blue', 3), to('green', 1)] },
        { matches: [{ headers: [{ name: 'x-beta', value: '1' }] }], backendRefs: [to('green')] },
        {
          matches: [{ method: 'HEAD' }],
          backendRefs: [to('blue')],
          filters: [{ type: 'RequestMirror', requestMirror: mirror }],
        },
      ],
    }),
    route('GRPCRoute', 'mesh', {
      parentRefs: [{ group: '', kind: 'Service', name: 'blue' }],
      rules: [
        { backendRefs: [to('blue')] },
        { matches: [{ method: { service: 'Cart' } }], backendRefs: [to('green')] },
      ],
    }),
  );
  const edge = { via: 'gatewayApi', host: ns.host } as const;
  const beta = { ...edge, headers: { 'X-Beta': '1' } };
  expect((await ns.send(edge)).served).toEqual({ blue: 75, green: 25 });
  expect((await ns.send(beta)).served).toEqual({ green: 100 });
  expect(await ns.send({ ...beta, method: 'HEAD' })).toMatchObject({ served: { blue: 100 }, mirrored: { green: 2 } });
  expect((await ns.send({ via: 'mesh', host: 'blue', grpc: true, path: '/Cart/Add' })).served).toEqual({ green: 100 });
});

clusterTest('fakes: the timeline shows a Service without ready pods', {}, async (ns) => {
  await startColours(ns);
  await ns.traffic({ via: 'service', host: 'blue' }, 0);
  expect(outages(await ns.timeline())).toEqual([]);
  await ns.behave({ blue: { neverReady: true } });
  await ns.waitForSplit((now) => now.unserved === 100);
  expect(outages(await ns.timeline())).toHaveLength(1);
});

clusterTest("fakes: an app's series need a PodMonitor, and rules are evaluated on them", {}, async (ns) => {
  const here = `namespace="${ns.name}"`;
  await ns.behave({ blue: { errorShare: 0.25, cpuCores: 0.2 } });
  await startColours(ns);
  await ns.traffic({ via: 'service', host: 'blue' }, 400);
  const cpu = `container_cpu_usage_seconds_total{${here},container="app",pod=~"blue-.*"}`;
  await valueOf(ns, `count_over_time(${cpu}[10s]) >= 9`);
  expect(await valueOf(ns, `avg(rate(${cpu}[8s]))`)).toBeCloseTo(0.2, 1);
  expect(await valueOf(ns, `max(kube_pod_container_resource_limits{${here},resource="cpu"})`)).toBe(0.5);
  expect(await ns.query(`http_requests_total{${here}}`)).toEqual([]);

  const requests = `http_requests_total{${here},team="shop",colour="blue"`;
  const expr = `sum(rate(${requests},status="500"}[10s])) / sum(rate(${requests}}[10s]))`;
  await ns.apply([
    object('monitoring.coreos.com/v1', 'PodMonitor', 'shop', {
      selector: { matchLabels: { team: 'shop' } },
      podTargetLabels: ['team'],
      podMetricsEndpoints: [
        { port: 'http', relabelings: [{ sourceLabels: ['__meta_kubernetes_pod_label_app'], targetLabel: 'colour' }] },
      ],
    }),
    object('monitoring.coreos.com/v1', 'PrometheusRule', 'shop', {
      groups: [{ name: 'shop', rules: [{ record: 'shop:errors', expr, labels: { namespace: ns.name } }] }],
    }),
  ]);
  expect(await valueOf(ns, `shop:errors{${here}}`)).toBeCloseTo(0.25, 1);

  await ns.setStoresDown(true);
  await expect(ns.query('vector(1)')).rejects.toThrow('down');
});

clusterTest("fakes: a Job's command reaches Services by all their names", {}, async (ns) => {
  await ns.behave({ green: { paths: { '/who': { body: 'green ' } } } });
  const hosts = ['green', `green.${ns.name}`, `green.${ns.name}.svc`, `green.${ns.name}.svc.cluster.local`];
  const script = 'for host in $HOSTS; do curl -fs "http://$host/who"; done; curl -fs http://none || exit $(CODE)';
  const env = [
    { name: 'HOSTS', value: hosts.join(' ') },
    { name: 'CODE', value: '7' },
  ];
  const containers = [{ name: 'check', image: 'curlimages/curl', command: ['sh', '-c', script], env }];
  await startColours(ns);
  await ns.apply([
    object('batch/v1', 'Job', 'check', { backoffLimit: 0, template: { spec: { restartPolicy: 'Never', containers } } }),
  ]);
  await ns.waitFor('jobs', 'check', ({ status }) => status.failed === 1);
  expect(await ns.containerRuns()).toMatchObject([{ exitCode: 7, output: 'green '.repeat(4) }]);
});

clusterTest('fakes: an init container holds its pod until it succeeds', {}, async (ns) => {
  await ns.behave({ migrate: { exit: { code: 1 } } });
  await ns.apply([deployment('shop', 'shop', { initContainers: [{ name: 'migrate', image: 'migrate' }] })]);
  await eventually(
    () => ns.containerRuns(),
    (runs) => runs.length >= 4,
  );
  expect((await ns.list('pods')).map((pod) => pod.status.phase)).toEqual(['Pending', 'Pending']);
  await ns.behave({ migrate: { exit: { code: 0 } } });
  await ns.waitFor('deployments', 'shop', ({ status }) => status.readyReplicas === 2);
});

clusterTest("fakes: Flagger's load tester and the user's webhooks are within reach", {}, async (ns) => {
  const hook = (type: string, url: string, metadata = {}) => ({ name: type, type, url, metadata });
  const cmd = `curl -fs http://shop-canary.${ns.name}/`;
  await ns.apply([
    deployment('shop', 'shop:1'),
    object('flagger.app/v1beta1', 'Canary', 'shop', {
      provider: 'kubernetes',
      targetRef: { apiVersion: 'apps/v1', kind: 'Deployment', name: 'shop' },
      service: { port: 80, targetPort: 8080 },
      analysis: {
        interval: '10s',
        threshold: 1,
        iterations: 1,
        webhooks: [
          hook('pre-rollout', ns.loadTesterAddress, { type: 'bash', cmd }),
          hook('post-rollout', `${ns.webhookAddress}/done`),
        ],
      },
    }),
  ]);
  await ns.waitFor('canaries', 'shop', ({ status }) => status?.phase === 'Initialized');
  await ns.kubectl('set', 'image', 'deployment/shop', 'app=shop:2');
  const calls = await eventually(
    () => ns.webhookCalls(),
    (received) => received.length > 0,
  );
  expect(calls.map(({ path, body }) => [path, JSON.parse(body).phase])).toEqual([['/done', 'Succeeded']]);
  expect((await ns.send({ via: 'service', host: 'shop' })).served).toEqual({ 'shop:2': 100 });
});

clusterTest('fakes: the API server refuses an unknown field, and Helm can reach it', {}, async (ns) => {
  const misspelt = object('argoproj.io/v1alpha1', 'AnalysisTemplate', 'shop', {
    metrics: [{ name: 'errors', successCriteria: 'true', provider: {} }],
  });
  await expect(ns.apply([misspelt])).rejects.toThrow('unknown field "spec.metrics[0].successCriteria"');
  expect(JSON.parse(await run('helm', ['list', '--namespace', ns.name, '--output', 'json']))).toEqual([]);
});

clusterTest('fakes: Datadog wants keys, filters by tag, and answers empty without data', {}, async (ns) => {
  const keys = { 'DD-API-KEY': 'test', 'DD-APPLICATION-KEY': 'test' };
  const ask = (query: string, headers: Record<string, string> = keys) => {
    const now = Math.ceil(Date.now() / 1000);
    const params = new URLSearchParams({ query, from: String(now - 300), to: String(now + 10) });
    return fetch(`${ns.datadogAddress}/api/v1/query?${params}`, { headers });
  };
  const counts = async (tags: string) => {
    const response = await ask(`sum:http_requests.count{kube_namespace:${ns.name},${tags}}.as_count()`);
    const { series } = (await response.json()) as { series: { pointlist: [number, number][] }[] };
    return series.map(({ pointlist }) => pointlist.reduce((sum, [, count]) => sum + count, 0));
  };
  await ns.behave({ blue: { errorShare: 0.3 } });
  await startColours(ns);
  await ns.send({ via: 'service', host: 'blue' });
  await ns.send({ via: 'service', host: 'green' }, 40);

  expect(await counts('kube_deployment:blue,status:5*')).toEqual([30]);
  expect(await counts('!status:5*')).toEqual([110]);
  expect(await counts('kube_deployment:green,status:5*')).toEqual([]);
  expect((await ask('sum:http_requests.count{*}', {})).status).toBe(403);
  expect((await ask('anomalies(sum:http_requests.count{*})')).status).toBe(400);
});

clusterTest('fakes: the API server proxies to Prometheus, and audits a ServiceAccount', {}, async (ns) => {
  await ns.expose('prometheus');
  const path = `/api/v1/namespaces/${ns.name}/services/prometheus:9090/proxy/api/v1/query?query=vector(7)`;
  expect(JSON.parse(await ns.kubectl('get', '--raw', path)).data.result[0].value[1]).toBe('7');
  expect(await ns.query('vector(7)')).toMatchObject([{ value: 7 }]);

  await ns.kubectl('create', 'serviceaccount', 'reader');
  const token = (await ns.kubectl('create', 'token', 'reader')).trim();
  const server = await ns.kubectl('config', 'view', '--output=jsonpath={.clusters[0].cluster.server}');
  await run('curl', ['-sk', '-H', `Authorization: Bearer ${token}`, new URL('api/v1/secrets', server).href]);
  const audit = async () => readFileSync(join(process.env.CLUSTER_LOGS!, 'audit.log'), 'utf8');
  await eventually(audit, (log) => log.includes(`system:serviceaccount:${ns.name}:reader`), { seconds: 30 });
});

clusterTest(
  'fakes: Istio joins the VirtualServices of a host by age, and a sidecar reads one',
  { meshed: true },
  async (ns) => {
    const onHost = (name: string, to: string, ...matches: KubeObject[]) =>
      object('networking.istio.io/v1', 'VirtualService', name, {
        hosts: [ns.host],
        gateways: ['mesh', 'istio-system/public'],
        http: matches.map((match) => ({ match: [match], route: [{ destination: { host: to } }] })),
      });
    const under = (prefix: string) => ({ uri: { prefix } });
    await startColours(ns, onHost('z-older', 'blue', under('/api'), { method: { exact: 'HEAD' } }, under('/')));
    // Ages are in whole seconds.
    await sleep(1);
    await ns.apply([onHost('a-newer', 'green', under('/api/v2'), under('/pay'))]);

    const whoHas = async (request: object) =>
      Object.keys((await ns.send({ via: 'istio', host: ns.host, ...request })).served);
    expect(await whoHas({ path: '/api/v2' })).toEqual(['blue']);
    expect(await whoHas({ path: '/pay' })).toEqual(['green']);
    expect(await whoHas({ path: '/pay', method: 'HEAD' })).toEqual(['blue']);
    expect(await whoHas({ path: '/pay', via: 'mesh' })).toEqual(['blue']);
  },
);

clusterTest('fakes: an ALB group goes by order, then by name', {}, async (ns) => {
  const member = (name: string, order = '0') =>
    ingress(ns, name, 'alb', [{ name, port: { number: 80 } }], {
      'alb.ingress.kubernetes.io/group.name': 'shop',
      'alb.ingress.kubernetes.io/group.order': order,
    });
  await startColours(ns, member('blue'), member('green'));
  expect((await ns.send({ via: 'alb', host: ns.host })).served).toEqual({ blue: 100 });
  await ns.apply([member('green', '-1')]);
  expect((await ns.send({ via: 'alb', host: ns.host })).served).toEqual({ green: 100 });
});
