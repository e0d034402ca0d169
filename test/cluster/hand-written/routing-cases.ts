// Routes to `blue`, `green` and the empty Service `none`, in each language that Traefik reads, and where requests go.
import { GATEWAY, type Entry, type KubeObject, type Request, type TestNamespace } from '../harness';
import { ingress, object } from '.';

/** Out of `COUNT` requests. Those that are not served reach no pod. */
type Counts = Record<string, number>;

/** `onTraefik` is for where it serves NGINX's annotations otherwise than ingress-nginx, which the fake follows. */
type Case = [
  about: string,
  request: Partial<Request>,
  served: Counts,
  more?: { mirrored?: Counts; onTraefik?: Counts },
];

export const COUNT = 20;

const BLUE = { blue: COUNT };
const GREEN = { green: COUNT };
const SPLIT = { blue: 15, green: 5 };
const beta = { 'X-Beta': 'yes' };
const betaCookie = '^(.*; )?beta=always(;.*)?$';

const common: Case[] = [
  ['weights', {}, SPLIT],
  ['a header', { headers: beta }, GREEN],
  ['a header with another value', { headers: { 'x-beta': 'yes!' } }, SPLIT],
  ['a cookie among others', { headers: { cookie: 'a=b; beta=always; c=d' } }, GREEN],
  ['a cookie with a longer name', { headers: { cookie: 'notbeta=always' } }, SPLIT],
  ['a longer path', { path: '/api/users' }, BLUE],
  ['below an exact path', { path: '/api/exact/more' }, BLUE],
  ['another host', { host: 'other.example.com' }, {}],
];

const byPrecedence: Case[] = [
  ['a longer path, before a header', { path: '/api', headers: beta }, BLUE],
  ['an exact path', { path: '/api/exact' }, GREEN],
];

function gatewayRoutes(ns: TestNamespace): KubeObject[] {
  const to = (name: string, weight = 1) => ({ name, port: 80, weight });
  const rule = (match: KubeObject, ...backendRefs: KubeObject[]) => ({ matches: [match], backendRefs });
  const route = (kind: string, host: string, rules: KubeObject[]) =>
    object('gateway.networking.k8s.io/v1', kind, 'shop', { parentRefs: [{ name: GATEWAY }], hostnames: [host], rules });
  return [
    route('HTTPRoute', ns.host, [
      { backendRefs: [to('blue', 3), to('green', 1)] },
      rule({ headers: [{ name: 'x-beta', value: 'yes' }] }, to('green')),
      rule({ headers: [{ type: 'RegularExpression', name: 'cookie', value: betaCookie }] }, to('green')),
      rule({ method: 'DELETE' }, to('blue')),
      rule({ path: { value: '/api' } }, to('blue')),
      rule({ path: { type: 'Exact', value: '/api/exact' } }, to('green')),
      rule({ path: { value: '/resting' } }, to('blue'), to('none', 0)),
      rule({ path: { value: '/void' } }, to('blue', 3), to('none', 1)),
    ]),
    route('GRPCRoute', `grpc.${ns.host}`, [
      { backendRefs: [to('blue', 3), to('green', 1)] },
      rule({ method: { service: 'Cart' } }, to('green')),
    ]),
  ];
}

function nginxIngresses(ns: TestNamespace): KubeObject[] {
  const canary = 'nginx.ingress.kubernetes.io/canary';
  const at = (path: string, pathType: string, service: string, settings?: Record<string, string>) => {
    const annotations = Object.entries(settings ?? {}).map(([name, value]) => [`${canary}-${name}`, value]);
    const name = `${service}${path.replaceAll('/', '-')}-path`;
    const made = ingress(ns, name, 'nginx', [{ name: service, port: { number: 80 } }]);
    Object.assign(made.spec.rules[0].http.paths[0], { path, pathType });
    if (settings) made.metadata.annotations = Object.fromEntries([[canary, 'true'], ...annotations]);
    return made;
  };
  // A canary belongs to its primary's Service, so each use of one needs a Service of its own.
  const alias = (name: string, app: string) =>
    object('v1', 'Service', name, { selector: { app }, ports: [{ port: 80, targetPort: 'http' }] });
  return [
    at('/', 'Prefix', 'blue'),
    at('/', 'Prefix', 'green', { weight: '25', 'by-header': 'x-beta', 'by-header-value': 'yes', 'by-cookie': 'beta' }),
    ...[alias('api', 'blue'), at('/api', 'Prefix', 'api')],
    ...[alias('exact', 'green'), at('/api/exact', 'Exact', 'exact')],
    ...[alias('void', 'blue'), at('/void', 'Prefix', 'void'), at('/void', 'Prefix', 'none', { weight: '25' })],
  ];
}

function traefikRoutes(ns: TestNamespace): KubeObject[] {
  const own = (kind: string, name: string, spec: KubeObject) => object('traefik.io/v1alpha1', kind, name, spec);
  const to = (name: string, more = {}) => ({ name, port: 80, ...more });
  const through = (name: string) => ({ name, kind: 'TraefikService' });
  const route = (priority: number, match: string, service: KubeObject) => ({
    kind: 'Rule',
    priority,
    match: `Host(\`${ns.host}\`) && (${match})`,
    services: [service],
  });
  return [
    own('TraefikService', 'split', { weighted: { services: [to('blue', { weight: 3 }), to('green', { weight: 1 })] } }),
    own('TraefikService', 'resting', {
      weighted: { services: [to('blue', { weight: 1 }), to('none', { weight: 0 })] },
    }),
    own('TraefikService', 'copies', { mirroring: { ...to('blue'), mirrors: [to('green', { percent: 50 })] } }),
    own('IngressRoute', 'shop', {
      routes: [
        route(1, 'PathPrefix(`/`)', through('split')),
        route(2, `Header(\`x-beta\`, \`yes\`) || HeaderRegexp(\`cookie\`, \`${betaCookie}\`)`, to('green')),
        route(3, 'PathPrefix(`/api`)', to('blue')),
        route(4, 'Path(`/api/exact`)', to('green')),
        route(5, 'PathPrefix(`/resting`)', through('resting')),
        route(6, 'PathPrefix(`/copied`) && !Method(`POST`)', through('copies')),
      ],
    }),
  ];
}

export const ROUTING: { via: Entry; routes(ns: TestNamespace): KubeObject[]; cases(ns: TestNamespace): Case[] }[] = [
  {
    via: 'gatewayApi',
    routes: gatewayRoutes,
    cases: (ns) => [
      ...common,
      ...byPrecedence,
      ['a prefix ends at a slash', { path: '/apiary' }, SPLIT],
      ['a method, before a header', { method: 'DELETE', headers: beta }, BLUE],
      ['no pods and no weight', { path: '/resting' }, BLUE],
      ['no pods for a share', { path: '/void' }, { blue: 15 }],
      ['gRPC weights', { host: `grpc.${ns.host}`, grpc: true, path: '/Shop/List' }, SPLIT],
      ['a gRPC service', { host: `grpc.${ns.host}`, grpc: true, path: '/Cart/Add' }, GREEN],
    ],
  },
  {
    via: 'nginx',
    routes: nginxIngresses,
    cases: () => [
      ...common,
      ['a prefix ends at a slash', { path: '/apiary' }, SPLIT],
      ['a cookie that says never', { headers: { cookie: 'beta=never' } }, BLUE],
      ['a header, before a cookie', { headers: { ...beta, cookie: 'beta=never' } }, GREEN],
      ['a canary without pods', { path: '/void' }, BLUE],
      // Traefik puts the longer rule first, which is not always the longer path.
      ['a longer path, before a header', { path: '/api', headers: beta }, BLUE, { onTraefik: GREEN }],
      ['an exact path', { path: '/api/exact' }, GREEN, { onTraefik: BLUE }],
    ],
  },
  {
    via: 'traefik',
    routes: traefikRoutes,
    cases: () => [
      ...common,
      ...byPrecedence,
      ['a prefix ends anywhere', { path: '/apiary' }, BLUE],
      ['a Service without pods takes its route away, even with no weight', { path: '/resting' }, SPLIT],
      ['a mirror', { path: '/copied' }, BLUE, { mirrored: { green: 10 } }],
      ['a method that is not mirrored', { path: '/copied', method: 'POST' }, SPLIT],
    ],
  },
];
