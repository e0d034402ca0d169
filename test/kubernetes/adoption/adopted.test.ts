import type { Router } from 'cdk-progressive-delivery';
import { CanaryService } from 'cdk-progressive-delivery';
import { argo, captureWarnings, output } from '../../support/kubernetes';
import * as live from '../../support/live';
import { adopt } from './support';

captureWarnings();

const objects = () => [live.deployment({ replicas: 4 }), live.service(), live.virtualService()];

test("the release of an adopted service is plain data, with none of the user's objects", () => {
  const { release } = adopt(objects()).service;
  const { own: _construct, ...workload } = release.workload;
  const data = { ...release, workload };
  expect(JSON.parse(JSON.stringify(data))).toEqual(data);
  expect(JSON.stringify(data)).not.toContain('apiVersion');
});

test('services that share a `workload` each keep their own objects', () => {
  const labels = { app: 'docs' };
  const docs = [
    live.deployment({ selector: { matchLabels: labels }, template: live.podTemplate('docs:1', labels) }, 'docs'),
    live.service('docs', { selector: labels }),
  ];
  const { chart, service: first } = adopt([...objects(), ...docs], { checks: 'none' });
  const props = { platform: argo(), workload: first.release.workload.own, steps: [{ weight: 5 }] };
  const second = new CanaryService(chart, 'docs', { ...props, checks: 'none' });
  const podsOf = (service) => service.platform.forecast(service.release, service).phases[0].pods.stable;
  expect([first, second].map(podsOf)).toEqual([4, 2]);
});

test("a router from another copy of the library knows that the routes are the user's", () => {
  let other: typeof Router;
  jest.isolateModules(() => (other = jest.requireActual('cdk-progressive-delivery').Router));
  // With routes of its own to write, Istio would refuse hosts that no gateway serves.
  const { chart } = adopt(objects(), { platform: argo({ router: other!.istio() }) });
  expect(output(chart).all('VirtualService')).toMatchObject([{ metadata: { name: 'edge' } }]);
});

test('and finds the same objects', () => {
  let other;
  jest.isolateModules(() => (other = jest.requireActual('../../../lib/kubernetes/adoption/adopted')));
  expect(other.adoptionOf(adopt(objects()).service.release.workload).pods.spec.replicas).toBe(4);
});
