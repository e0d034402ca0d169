// The real Traefik on manifests written by hand. It holds the fake routers to a real one.
import { isDeepStrictEqual } from 'node:util';
import { object, startColours, valueOf } from '../hand-written';
import { COUNT, ROUTING } from '../hand-written/routing-cases';
import { clusterTest, eventually, tallyOf, type Tally } from '../harness';

const placesOf = ({ served, mirrored }: Tally) => ({ served, mirrored });

for (const { via, routes, cases } of ROUTING) {
  clusterTest(`traefik as ${via}: the fake routes as the real router does`, { traefik: true }, async (ns) => {
    await startColours(ns, ...routes(ns));
    // Traefik is seconds behind, so the cases are sent until all hold at once.
    const differences = async () => {
      const found: object[] = [];
      for (const [about, changes, served, { mirrored = {}, onTraefik = served } = {}] of cases(ns)) {
        const request = { via, host: ns.host, ...changes };
        const fake = placesOf(await ns.send(request, COUNT));
        const real = placesOf(tallyOf(await ns.traefik.send(request, COUNT)));
        const expected = { fake: { served, mirrored }, real: { served: onTraefik, mirrored } };
        if (!isDeepStrictEqual({ fake, real }, expected)) found.push({ about, expected, fake, real });
      }
      return found;
    };
    await eventually(differences, (found) => found.length === 0, { seconds: 90 });
  });
}

clusterTest(
  'traefik: Prometheus has 499 for a hang, and 502 for a reset',
  { traefik: true, fullOnly: true },
  async (ns) => {
    const routes = [{ kind: 'Rule', match: `Host(\`${ns.host}\`)`, services: [{ name: 'blue', port: 80 }] }];
    await startColours(ns, object('traefik.io/v1alpha1', 'IngressRoute', 'shop', { routes }));
    const request = { via: 'traefik', host: ns.host } as const;
    await ns.traefik.sendUntil(request, ({ statuses }) => statuses[200] === 20);

    await ns.behave({ blue: { errorShare: 1, fault: 'hang' } });
    expect(tallyOf(await ns.traefik.send(request, 3))).toMatchObject({ served: { blue: 3 }, statuses: { 0: 3 } });
    await ns.behave({ blue: { errorShare: 1, fault: 'reset' } });
    expect(tallyOf(await ns.traefik.send(request, 5)).statuses).toEqual({ 502: 5 });

    const counted = (code: number) => `sum(traefik_service_requests_total{service=~"${ns.name}-.*",code="${code}"})`;
    await valueOf(ns, `${counted(502)} == 5`);
    expect(await valueOf(ns, counted(499))).toBe(3);
  },
);
