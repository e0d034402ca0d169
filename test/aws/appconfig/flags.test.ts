import { createHash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { Check, Ecs, FeatureFlags } from 'cdk-progressive-delivery/aws';
import { deploymentOrder, newStack, problemsOf, resourcesOf, rolling, templateOf } from '../support';

const segments = { staff: { email: { endsWith: '@example.com' } }, beta: { plan: ['beta', 'a "b" \\'], seats: 5 } };
const colours = { variants: { blue: '#00f', green: '#0f0', red: '#f00' }, defaultVariant: 'blue' };
const declare = (flags, props = {}, stack = newStack()) =>
  new FeatureFlags(stack, 'flags', { platform: new Ecs(), segments, flags, ...props });
const only = (construct, type) => resourcesOf(templateOf(construct), `AWS::AppConfig::${type}`)[0];
const documentOf = (flags) => JSON.parse(only(declare(flags), 'HostedConfigurationVersion').Content);

/** The rule language as AppConfig's manual describes it, with a hash of our own. It throws on a missing attribute. */
function compile(rule: string): (context) => any {
  const tokens = rule
    .match(/\[.*?"?\](?=\))|"(?:\\.|[^"\\])*"|\w+::|[()]|[^\s()]+/g)!
    .filter((token) => !token.endsWith('::'));
  const parse = () => {
    const token = tokens.shift()!;
    if (token.startsWith('$')) return (context) => context[token.slice(1)].valueOf();
    if (token !== '(')
      return (
        (value) => () =>
          value
      )(JSON.parse(token));
    const operator = tokens.shift()!;
    const operands: any[] = [];
    while (tokens[0] !== ')') operands.push(parse());
    tokens.shift();
    const [a, b, c] = operands;
    return {
      and: (x) => a(x) && b(x),
      or: (x) => a(x) || b(x),
      not: (x) => !a(x),
      eq: (x) => a(x) === b(x),
      in: (x) => b(x).includes(a(x)),
      ends_with: (x) => a(x).endsWith(b(x)),
      exists: (x) => a(x) in x,
      split: (x) =>
        (createHash('md5')
          .update(a(x) + c(x))
          .digest()
          .readUInt32BE() /
          2 ** 32) *
          100 <
        b(x),
    }[operator];
  };
  return parse();
}

function evaluator(flag, key = 'flag') {
  const variants = documentOf({ [key]: flag }).values[key]._variants;
  expect(variants.map(({ rule }) => rule === undefined)).toEqual(
    variants.map((_, index) => index === variants.length - 1),
  );
  const rules = variants.map(({ name, rule }) => ({ name, matches: rule ? compile(rule) : () => true }));
  return (context) => rules.find(({ matches }) => matches(context)).name;
}

const users = Array.from({ length: 10_000 }, (_, index) => ({ targetingKey: `user-${index}` }));
const answers = (flag, key?) => users.map(evaluator(flag, key));
const percentOf = (list, variant) => (100 * list.filter((name) => name === variant).length) / list.length;

test('the first rule that matches a user decides, and a missing attribute matches nothing', () => {
  const variantOf = evaluator({
    ...colours,
    allow: { red: ['ann', 'bob'], blue: ['cy'] },
    segments: { staff: { green: '100%' }, beta: {} },
    share: { red: '100%' },
  });
  const staff = { email: 'x@example.com' };
  const contexts = [
    { ...staff, targetingKey: 'ann' },
    { ...staff, targetingKey: 'cy' },
    staff,
    { plan: 'a "b" \\', seats: 5 },
    { plan: 'beta', seats: 4 },
    {},
  ];
  expect(contexts.map(variantOf)).toEqual(['red', 'blue', 'green', 'blue', 'red', 'red']);
});

test('shares are right, and raising one moves nobody out of any variant', () => {
  const before = answers({ ...colours, share: { green: '0.5%', red: '20%' } });
  const after = answers({ ...colours, share: { green: '40%', red: '20%' } });
  expect(percentOf(before, 'green')).toBeCloseTo(0.5, 0);
  expect([percentOf(after, 'green') / 10, percentOf(after, 'red') / 10]).toEqual([
    expect.closeTo(4, 0.5),
    expect.closeTo(2, 0.5),
  ]);
  expect(before.filter((name, index) => name !== 'blue' && name !== after[index])).toEqual([]);
});

test('two flags pick independent users, unless they have one salt', () => {
  const first = answers({ share: '50%' }, 'a');
  expect(
    percentOf(
      answers({ share: '50%' }, 'b').filter((_, index) => first[index] === 'on'),
      'on',
    ),
  ).toBeLessThan(55);
  expect(answers({ share: '50%', salt: 'a' }, 'b')).toEqual(first);
});

test('the kill switch, 0% and 100% need no rule, and values become attributes', () => {
  const { flags, values } = documentOf({
    killed: { killed: true, allow: ['ann'], share: '100%', owner: 'payments', removeBy: '2999-01-31' },
    none: {},
    all: { share: '100%' },
    limits: { variants: { low: { max: 1, names: ['a'] } }, defaultVariant: 'low' },
    text: colours,
  });
  expect(values).toEqual({
    killed: { _variants: [{ name: 'off', enabled: false }] },
    none: { _variants: [{ name: 'off', enabled: false }] },
    all: { _variants: [{ name: 'on', enabled: true }] },
    limits: { _variants: [{ name: 'low', enabled: true, attributeValues: { max: 1, names: ['a'] } }] },
    text: { _variants: [{ name: 'blue', enabled: true, attributeValues: { value: '#00f' } }] },
  });
  expect(flags.killed).toEqual({
    name: 'killed',
    description: 'Kind: release. Owner: payments',
    _deprecation: { status: 'planned', date: '2999-01-31' },
  });
  expect(flags.limits.attributes).toEqual({
    max: { constraints: { type: 'number' } },
    names: { constraints: { type: 'array' } },
  });
});

test('a change spreads gradually and an alarm switches it back, except in an emergency', () => {
  const props = { deployment: { duration: '1h', checks: [Check.alarm({ alarm: 'errors' })] } };
  const usual = declare({ a: {} }, props);
  expect(only(usual, 'DeploymentStrategy')).toMatchObject({
    DeploymentDurationInMinutes: 60,
    FinalBakeTimeInMinutes: 10,
    GrowthFactor: 10,
  });
  expect(JSON.stringify(only(usual, 'Environment').Monitors)).toMatch(/:alarm:errors".*flagsRole/);
  const urgent = declare({ a: {} }, props, newStack({ 'progressive-delivery:emergency': 'flags' }));
  expect(only(urgent, 'DeploymentStrategy')).toMatchObject({ DeploymentDurationInMinutes: 0, GrowthFactor: 100 });
  expect(only(urgent, 'Environment').Monitors).toEqual([]);
});

test('one prop gives a service the agent and the permission, and changing a flag changes nothing else', () => {
  const [before, after] = ['10%', '50%'].map((share) => {
    const stack = newStack();
    return templateOf(rolling({ flags: declare({ a: { share } }, {}, stack) }, stack));
  });
  const [app, agent] = resourcesOf(before, 'AWS::ECS::TaskDefinition')[0].ContainerDefinitions;
  const path = `/applications/${resourcesOf(before, 'AWS::AppConfig::Application')[0].Name}/environments/default/configurations/flags`;
  expect(app.Environment).toEqual([{ Name: 'FLAGS_URL', Value: `http://localhost:2772${path}` }]);
  expect(agent).toMatchObject({ Essential: false, Environment: [{ Name: 'PREFETCH_LIST', Value: path }] });
  expect(
    resourcesOf(before, 'AWS::IAM::Policy').find((policy) => JSON.stringify(policy).includes('GetLatestConfiguration'))
      .Roles[0].Ref,
  ).toMatch(/^apiTaskTaskRole/);
  expect(deploymentOrder(before).filter((id) => !isDeepStrictEqual(before.Resources[id], after.Resources[id]))).toEqual(
    [expect.stringMatching(/^flagsVersion/)],
  );
});

test.each([
  [{ Upper: {} }, {}, 'flags.Upper'],
  [{ a: { canaryOnly: true } }, {}, 'flags.a.canaryOnly'],
  [{ a: { bucketBy: 'account.id' } }, {}, 'flags.a.bucketBy'],
  [{ a: { segments: { s: '5%' } } }, { segments: { s: { app: { minVersion: '1.2.3' } } } }, 'flags.a.segments.s'],
  [{ a: { variants: { v: { nested: { b: 1 } } }, defaultVariant: 'v' } }, {}, 'flags.a.variants.v'],
  [{ a: { variants: { v: { b: 1 }, w: { b: '1' } }, defaultVariant: 'v' } }, {}, 'flags.a.variants.w'],
  [{ a: { allow: users.slice(0, 2000).map((user) => user.targetingKey) } }, {}, 'flags.a'],
  [{ a: {} }, { operator: true }, 'operator'],
  [{ a: {} }, { deployment: { duration: '90s' } }, 'deployment.duration'],
  [{ a: {} }, { deployment: { checks: [Check.errorRate({ max: '1%' })] } }, 'deployment.checks[0]'],
])('refuses what AppConfig cannot express: %#', (flags, props, prop) => {
  expect(problemsOf(() => declare(flags, props)).map((problem) => problem.prop)).toEqual([prop]);
});

test('the AppConfig resources can be patched', () => {
  const flags = declare({ banner: { kind: 'ops', share: '100%' } });
  flags.resources.strategy.addPropertyOverride('GrowthType', 'EXPONENTIAL');
  expect(only(flags, 'DeploymentStrategy').GrowthType).toBe('EXPONENTIAL');
});
