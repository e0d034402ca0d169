import { countOf } from '../cloudwatch';
import { canary, deploymentOrder, problemsOf, resourcesOf, rolling, templateOf } from '../support';

function widgetsOf(service) {
  const [{ DashboardBody }] = resourcesOf(templateOf(service), 'AWS::CloudWatch::Dashboard');
  const parts = DashboardBody['Fn::Join'][1].map((part) =>
    typeof part === 'string' ? part : String(part.Ref ?? part['Fn::GetAtt']?.[0]),
  );
  return JSON.parse(parts.join('')).widgets.map(({ properties }) => properties);
}

/** The lines of a graph of metric math, when the two target groups had these minutes. */
function valuesOf({ metrics }, minutes) {
  const counts = metrics
    .filter(({ length }) => length > 1)
    .map(([, MetricName, ...rest]) => {
      const { id, stat } = rest.pop();
      const metric = { Metric: { MetricName, Dimensions: rest.filter((_, index) => index % 2) }, Stat: stat };
      return [id, countOf(metric, minutes[/Green/.test(rest.join()) ? 1 : 0])];
    });
  const scope = { ...Object.fromEntries(counts), FILL: (value) => value, IF: (test, yes, no) => (test ? yes : no) };
  return metrics
    .filter(({ length }) => length === 1)
    .map(([{ expression }]) => new Function(...Object.keys(scope), `return ${expression}`)(...Object.values(scope)));
}

test('it shows the share and the errors of each target group, and every alarm', () => {
  const service = canary({ dashboard: true });
  const widgets = widgetsOf(service);
  const minutes = [
    { requests: 900, errors: 9, othersReset: 10 },
    { requests: 100, errors: 10, reset: 10 },
  ];
  const titled = (start) => widgets.find(({ title }) => title.startsWith(start));
  expect(valuesOf(titled('Share'), minutes)).toEqual([90, 10]);
  expect(valuesOf(titled('Errors'), minutes)).toEqual([1, 20]);
  expect(widgets.filter(({ annotations }) => annotations?.alarms)).toHaveLength(service.resources.alarms.length);
  expect(deploymentOrder(templateOf(service)).length).toBeGreaterThan(0);
});

test('it counts the deployments of this service alone', () => {
  const service = rolling({ dashboard: true });
  const { Resources } = templateOf(service);
  const patterns = widgetsOf(service)[0].metrics.map(([, , , rule]) => Resources[rule].Properties.EventPattern);
  expect(patterns.map(({ detail }) => detail.eventName[0].replace('SERVICE_DEPLOYMENT_', ''))).toEqual([
    'IN_PROGRESS',
    'COMPLETED',
    'FAILED',
  ]);
  expect(patterns.map(({ resources: [{ Ref }] }) => Resources[Ref].Type)).toEqual(Array(3).fill('AWS::ECS::Service'));
});

test("it refuses Grafana's options", () => {
  expect(problemsOf(() => rolling({ dashboard: { labels: { team: 'shop' } } }))).toMatchObject([
    { id: 'unsupported', prop: 'dashboard.labels' },
  ]);
});
